"""What happens around every page: who may see it, the checks on a form, and errors as pages."""

from collections.abc import Awaitable, Callable, Iterable
from typing import NamedTuple

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.types import Receive, Scope, Send

from gasledger.console.errors import explanation_of
from gasledger.console.forms.fields import with_picked
from gasledger.console.language import LANGUAGE_COOKIE
from gasledger.console.protection import SIGN_IN_COOKIE, checked_form, set_cookie
from gasledger.console.visit import Visit
from gasledger.http.access import SESSION_COOKIE, identify
from gasledger.http.problems import HEADERS_BY_STATUS, Rejected
from gasledger.http.turns import queues_of
from gasledger.services.types import NotFound
from tariffs.base.messages import LANGUAGES, Message

Handler = Callable[[Visit], Response]

_A_YEAR_IN_SECONDS = 365 * 24 * 3600


class Page(NamedTuple):
    """An address and its handlers. An open page needs no sign-in."""

    path: str
    get: Handler
    post: Handler | None = None
    is_open: bool = False
    takes_files: bool = False


def add_pages(app: FastAPI, pages: Iterable[Page]) -> None:
    """Add a route for each page, and answer a browser's request for any other address with a page too."""
    for page in pages:
        app.add_api_route(page.path, _endpoint(page), methods=["GET", "HEAD", "POST"], include_in_schema=False)
    not_found, missing = app.router.default, _endpoint(Page("", _missing, _missing))

    async def unrouted(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not scope["path"].startswith("/v1/"):
            request = Request(scope, receive)
            if "text/html" in request.headers.get("accept", ""):
                return await (await missing(request))(scope, receive, send)
        return await not_found(scope, receive, send)

    app.router.default = unrouted


def _missing(_: Visit) -> Response:
    raise NotFound(Message("console_error.no_page"))


def _endpoint(page: Page) -> Callable[[Request], Awaitable[Response]]:
    async def console_page(request: Request) -> Response:
        visit = Visit(request)
        try:
            response = await _answer(page, visit)
        except Exception as error:
            response = _error_page(visit, error)
        if visit.asked("lang") in LANGUAGES:
            set_cookie(request, response, LANGUAGE_COOKIE, visit.language, _A_YEAR_IN_SECONDS)
        return response

    return console_page


async def _answer(page: Page, visit: Visit) -> Response:
    request = visit.request
    secret = request.cookies.get(SIGN_IN_COOKIE if page.is_open else SESSION_COOKIE)
    if not page.is_open:
        caller = await identify(request, secret)
        if not caller or not caller.may_read:
            return visit.redirect("/sign-in", next=visit.address, as_of=None, known_at=None)
        visit.caller = caller
    if request.method != "POST":
        return await _in_turn(page, page.get, visit)
    if not page.post:
        raise Rejected(405, "method_not_allowed", Message("console_error.takes_no_form"))
    if page.takes_files:
        # Before the body is read, so that only an operator can make the service hold a large one.
        visit.operators_context()
    form, visit.files = await checked_form(request, secret, page.takes_files)
    visit.form = with_picked(form)
    # A form stores something, and so takes no turn. Signing in does, since anyone may try it.
    return await (_in_turn(page, page.post, visit) if page.is_open else run_in_threadpool(page.post, visit))


async def _in_turn(page: Page, handler: Handler, visit: Visit) -> Response:
    async with queues_of(visit.request).of(page.path).turn():
        return await run_in_threadpool(handler, visit)


def _error_page(visit: Visit, error: Exception) -> Response:
    status, detail = explanation_of(error)
    response = visit.page("error", status, code=status, detail=detail)
    if status in (408, 503):
        response.headers.update(HEADERS_BY_STATUS[status])
    return response
