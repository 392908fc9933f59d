"""Errors as application/problem+json (RFC 9457), each with a stable `code`."""

import logging
from collections.abc import Mapping
from dataclasses import asdict
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from gasledger.json_text import json_line
from ledger import errors
from ledger.audit import Broken
from projections.queries.prices import FigureMissing
from scheduler.lock import Busy

MEDIA_TYPE = "application/problem+json"
_FAULTS_LISTED = 1_000

# The first that fits applies.
_STATUSES: tuple[tuple[type[errors.LedgerError], int], ...] = (
    (errors.Conflict, 409),
    (Busy, 409),
    (Broken, 409),
    (errors.Refused, 422),
    (errors.BadInput, 422),
    (errors.NotFound, 404),
    (FigureMissing, 404),
    (errors.NotAllowed, 403),
    (errors.Unavailable, 503),
)
# By code, since their module is loaded only when a PDF is asked for.
_DOCUMENT_STATUSES = {"invoice_not_explained": 409, "pdf_extra_missing": 501}


class Rejected(errors.LedgerError):
    """A request that is turned away before it reaches the ledger."""

    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(detail)
        self.status, self.code = status, code


def status_of(error: errors.LedgerError) -> int:
    if isinstance(error, Rejected):
        return error.status
    if error.code in _DOCUMENT_STATUSES:
        return _DOCUMENT_STATUSES[error.code]
    return next((status for kind, status in _STATUSES if isinstance(error, kind)), 500)


def problem(status: int, code: str, detail: str, headers: Mapping[str, str] | None = None, **more: object) -> Response:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "code": code, "detail": detail}
    advice = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "2"}}.get(status, {})
    return Response(json_line(body | more), status, {**advice, **(headers or {})}, MEDIA_TYPE)


def problem_for(error: errors.LedgerError) -> Response:
    if isinstance(error, errors.Refused):
        faults = [asdict(fault) for fault in error.faults[:_FAULTS_LISTED]]
        more = f" (and {error.count - 1:,} more)" if error.count > 1 else ""
        return problem(status_of(error), error.code, f"nothing was stored: {error.faults[0]}{more}", faults=faults)
    if isinstance(error, errors.Unavailable):
        # The cause names hosts and roles, which are for the log and not for whoever asks.
        logging.getLogger("gasledger.http").error("database unavailable", extra={"detail": str(error)})
        return problem(503, error.code, "the database is not available; it is safe to send the request again")
    return problem(status_of(error), error.code, str(error))


def internal_error() -> Response:
    return problem(500, "internal_error", "this is a bug; the service's log says where")


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(Exception)
    async def _bug(_: Request, error: Exception) -> Response:
        return internal_error()

    @app.exception_handler(errors.LedgerError)
    async def _ours(_: Request, error: errors.LedgerError) -> Response:
        return problem_for(error)

    @app.exception_handler(RequestValidationError)
    async def _parameters(_: Request, error: RequestValidationError) -> Response:
        causes = (f"{each['loc'][-1]}: {each['msg'].removeprefix('Value error, ')}" for each in error.errors()[:20])
        return problem(422, errors.BadInput.code, "; ".join(causes))

    @app.exception_handler(HTTPException)
    async def _routing(_: Request, error: HTTPException) -> Response:
        status = HTTPStatus(error.status_code)
        return problem(status, status.name.lower(), error.detail, error.headers)
