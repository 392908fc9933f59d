"""What keeps other sites from acting through a signed-in browser, or from showing up in its pages."""

import hmac
import re
from io import BytesIO
from urllib.parse import parse_qsl

from fastapi import Request, Response
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from gasledger.http.bodies import read_body
from gasledger.http.problems import Rejected
from gasledger.services.types import NamedFile
from tariffs.base.messages import Message

# Stands in for the token, as the secret behind the sign-in form's CSRF token.
SIGN_IN_COOKIE = "gasledger_sign_in"
MAX_FORM_BYTES = 64 * 2**10
MAX_UPLOAD_BYTES = 64 * 2**20
# Enough for a move with some hundreds of meters.
_MAX_FIELDS = 2_000

PAGE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none';"
        " frame-ancestors 'none'"
    ),
    # Not no-referrer, under which a browser sends "Origin: null" even with our own forms.
    "Referrer-Policy": "same-origin",
}


def csrf_token(secret: str) -> str:
    """Return the token that a form must carry, which only the holder of a cookie's secret can know."""
    return hmac.new(secret.encode(errors="replace"), b"gasledger console form", "sha256").hexdigest()


def _is_same_origin(request: Request) -> bool:
    if site := request.headers.get("sec-fetch-site"):
        return site in ("same-origin", "none")
    if (origin := request.headers.get("origin")) is None:
        return True
    # The scheme is left out, since a proxy that ends TLS talks plain HTTP to us.
    hosts = (request.headers.get(name, "").partition(",")[0].strip() for name in ("host", "x-forwarded-host"))
    return origin.partition("://")[2].lower() in {host.lower() for host in hosts if host}


async def checked_form(
    request: Request, secret: str | None, takes_files: bool
) -> tuple[dict[str, str], dict[str, NamedFile]]:
    """Return the fields and the files of a form. Raises Rejected unless one of the console's own pages sent it."""
    forged = Rejected(403, "cross_site", Message("console_error.cross_site"))
    if not secret or not _is_same_origin(request):
        raise forged
    try:
        if takes_files and request.headers.get("content-type", "").startswith("multipart/form-data"):
            form, files = await _with_files(request)
        else:
            body = await read_body(request, MAX_FORM_BYTES, Message("console_error.form_too_large"))
            pairs = parse_qsl(body.decode(), keep_blank_values=True, errors="strict", max_num_fields=_MAX_FIELDS)
            form, files = dict(pairs), {}
    except (ValueError, ClientDisconnect):
        raise Rejected(400, "bad_form", Message("console_error.bad_form")) from None
    if not hmac.compare_digest(form.get("csrf", "").encode(), csrf_token(secret).encode()):
        raise forged
    return form, files


async def _with_files(request: Request) -> tuple[dict[str, str], dict[str, NamedFile]]:
    too_large = Message("console_error.upload_too_large", megabytes=MAX_UPLOAD_BYTES // 2**20)
    body = await read_body(request, MAX_UPLOAD_BYTES + MAX_FORM_BYTES, too_large)

    async def replayed() -> dict[str, object]:
        return {"type": "http.request", "body": body}

    fields, files = {}, {}
    try:
        # The body was read here first, so that the limits on its size and on its pace apply.
        async with Request({**request.scope}, replayed).form(max_files=1, max_fields=50) as form:
            for name, value in form.items():
                if isinstance(value, str):
                    fields[name] = value
                elif value.filename:
                    files[name] = NamedFile(value.filename[-200:], BytesIO(await value.read()))
    except HTTPException as error:
        raise ValueError(error.detail) from None
    return fields, files


def local_path(address: str) -> str:
    """Return the address if it stays on this site, and otherwise that of the overview."""
    # Browsers drop tabs and read a backslash as a slash, so neither may appear.
    return address if re.fullmatch(r"/(?!/)[!-\[\]-~]{0,8000}", address) else "/"


def set_cookie(request: Request, response: Response, name: str, value: str, max_age: int | None = None) -> None:
    signs = (request.url.scheme, request.headers.get("x-forwarded-proto", ""), request.headers.get("origin", ""))
    is_secure = any(sign.lower().startswith("https") for sign in signs)
    response.set_cookie(name, value, max_age, secure=is_secure, httponly=True, samesite="lax")
