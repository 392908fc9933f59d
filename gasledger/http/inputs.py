"""What routes take: their common parameters, and a body that is read within the limits."""

from datetime import date
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Query, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BeforeValidator, ValidationError
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from gasledger.http.bodies import read_body
from gasledger.http.problems import Rejected
from gasledger.http.schemas import SENT_REFERENCE
from gasledger.services.context import Context
from gasledger.services.events import NotJson, numbered, parse_json
from gasledger.services.types import BadInput, Incoming
from tariffs.base.messages import Message, clauses, located
from tariffs.base.validation import field_faults, message_of
from tariffs.base.values import MAX_NAME_LENGTH, Record, parse_day

MAX_BODY_BYTES = 16 * 2**20
_TOO_LARGE = Message("http_error.body_too_large", limit=MAX_BODY_BYTES)
MAX_BATCH = 10_000
MAX_PAGE = 1_000
MAX_POSITION = 2**53 - 1
# Anything larger is parsed off the event loop, so that it holds up no other request.
_SMALL_BODY_BYTES = 8_192
_MAY_BE_BLANK = (b"as_of=", b"known_at=", b"after=")

Body = TypeVar("Body", bound=Record)

Day = Annotated[date, BeforeValidator(parse_day)]
AsOf = Annotated[Day | None, Query(description="Business time: events dated after this day are left out.")]
KnownAt = Annotated[
    str | None, Query(max_length=60, description="Record time, as a position or an instant: later events are left out.")
]
Limit = Annotated[int, Query(ge=1, le=MAX_PAGE, description="The most items in a page.")]
AfterNumber = Annotated[int, Query(ge=0, le=MAX_POSITION, description="The `next` of the page before.")]
AfterContract = Annotated[
    str, Query(max_length=MAX_NAME_LENGTH, pattern=r"^[^\x00]*$", description="The `next` of the page before.")
]
Words = Annotated[str | None, Query(max_length=MAX_NAME_LENGTH)]


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


TheContext = Annotated[Context, Depends(_context)]


class BlankIsAbsent:
    """Middleware that drops `as_of=`, `known_at=` and `after=`, as sent by a client that fills in a template."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "GET" and scope["query_string"]:
            given = scope["query_string"].split(b"&")
            scope["query_string"] = b"&".join(pair for pair in given if pair not in _MAY_BE_BLANK)
        await self._app(scope, receive, send)


async def events_of(request: Request) -> list[Incoming]:
    """Return the one event, or the array of events, in a request's body."""
    body = await body_of(request)
    return _events_in(body) if len(body) <= _SMALL_BODY_BYTES else await run_in_threadpool(_events_in, body)


async def record_of(request: Request, model: type[Body]) -> Body:
    """Return a request's body as a model. An empty body is an empty object."""
    # A dry_run in the query would be ignored, and the request would then store something.
    if request.query_params:
        *others, last = model.model_fields
        raise BadInput(Message("http_error.fields_go_in_body", others=others, last=last))
    try:
        return model.model_validate(_json_in(await body_of(request) or b"{}"))
    except ValidationError as error:
        causes = (located(field or Message("http_error.the_body"), cause) for field, cause in field_faults(error))
        raise BadInput(clauses(causes)) from None


def documented_body(model: type[Record], example: dict[str, object]) -> dict[str, Any]:
    """Return the `openapi_extra` of a route that reads its body with `record_of`."""
    # A nested model must be a part of some event, whose schemas the document has.
    schema = model.model_json_schema(ref_template=SENT_REFERENCE)
    schema.pop("$defs", None)
    content = {"application/json": {"schema": schema, "example": example}}
    return {"requestBody": {"required": "required" in schema, "content": content}}


async def body_of(request: Request) -> bytes:
    """Return a request's body, within the limit."""
    try:
        return await read_body(request, MAX_BODY_BYTES, _TOO_LARGE)
    except ClientDisconnect:
        raise Rejected(400, "bad_json", Message("http_error.body_cut_short")) from None


def _json_in(body: bytes) -> object:
    try:
        return parse_json(body.decode("utf-8-sig"))
    except UnicodeError:
        raise Rejected(400, "bad_json", Message("http_error.body_not_utf8")) from None
    except NotJson as error:
        raise Rejected(400, "bad_json", located(Message("http_error.the_body"), message_of(error))) from None


def _events_in(body: bytes) -> list[Incoming]:
    sent = _json_in(body)
    events: list[Any] = sent if isinstance(sent, list) else [sent]
    if len(events) > MAX_BATCH:
        raise Rejected(413, "batch_too_long", Message("http_error.batch_too_long", limit=MAX_BATCH))
    return list(numbered(events))
