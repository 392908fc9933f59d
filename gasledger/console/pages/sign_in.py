"""Signing in and out, and the stylesheet, which the sign-in page needs."""

import secrets
from importlib.resources import files

from fastapi import Response
from fastapi.responses import RedirectResponse

from gasledger.console.protection import SIGN_IN_COOKIE, csrf_token, local_path, set_cookie
from gasledger.console.visit import Visit
from gasledger.http.access import SESSION_COOKIE
from gasledger.services.tokens import token_hash, token_holder
from tariffs.base.messages import Message

_STYLES = (files("gasledger.console") / "console.css").read_bytes()


def stylesheet(_: Visit) -> Response:
    return Response(_STYLES, media_type="text/css", headers={"Cache-Control": "max-age=300"})


def form(visit: Visit, status: int = 200, refusal: str = "") -> Response:
    # A secret is kept, so that a form in another tab goes on working.
    secret = visit.request.cookies.get(SIGN_IN_COOKIE) or secrets.token_urlsafe(32)
    response = visit.page("sign_in", status, csrf=csrf_token(secret), refusal=refusal)
    if secret != visit.request.cookies.get(SIGN_IN_COOKIE):
        set_cookie(visit.request, response, SIGN_IN_COOKIE, secret)
    return response


def enter(visit: Visit) -> Response:
    token = visit.form.get("token", "").strip()
    caller = token_holder(visit.context, token_hash(token))
    visit.request.scope["actor"] = caller and caller.name
    if not caller:
        return form(visit, 403, Message("console.token_not_in_use"))
    if not caller.may_read:
        return form(visit, 403, Message("console.writer_may_not_read"))
    response = RedirectResponse(local_path(visit.asked("next")), 303)
    set_cookie(visit.request, response, SESSION_COOKIE, token)
    return response


def home(visit: Visit) -> Response:
    return visit.redirect("/")


def leave(visit: Visit) -> Response:
    response = visit.redirect("/sign-in")
    set_cookie(visit.request, response, SESSION_COOKIE, "", max_age=0)
    return response
