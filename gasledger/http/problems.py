"""Errors as application/problem+json (RFC 9457), each with a stable `code`."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from gasledger.http.answers import json_response
from gasledger.services.types import (
    BadInput,
    Broken,
    Busy,
    Conflict,
    Fault,
    FigureMissing,
    LedgerError,
    NotAllowed,
    NotFound,
    Refused,
    Stopped,
    Unavailable,
    WorkerLost,
)
from tariffs.base.messages import Message, clauses, located
from tariffs.base.results import as_json, codes, json_keys, when
from tariffs.base.validation import message_of

MEDIA_TYPE = "application/problem+json"
_FAULTS_LISTED = 1_000
_PARAMETERS_LISTED = 20

# The first that fits applies.
_STATUSES: tuple[tuple[type[LedgerError], int], ...] = (
    (Conflict, 409),
    (Busy, 409),
    (Broken, 409),
    (Refused, 422),
    (BadInput, 422),
    (NotFound, 404),
    (FigureMissing, 404),
    (Unavailable, 503),
    (Stopped, 503),
    (WorkerLost, 503),
    (NotAllowed, 403),
)
# By code, since their module is loaded only when a PDF is asked for.
_DOCUMENT_STATUSES = {"invoice_not_explained": 409, "pdf_extra_missing": 501}
HEADERS_BY_STATUS = {401: {"WWW-Authenticate": "Bearer"}, 408: {"Connection": "close"}, 503: {"Retry-After": "2"}}
_ROUTING_CODES = {404: "http_error.no_route", 405: "http_error.wrong_method"}
# By pydantic's type of error. A message's values are those of the error's context.
_PARAMETER_CODES = {
    "missing": "http_error.parameter_missing",
    "int_parsing": "http_error.parameter_not_whole",
    "bool_parsing": "http_error.parameter_not_a_flag",
    "greater_than_equal": "http_error.parameter_too_small",
    "less_than_equal": "http_error.parameter_too_large",
    "string_too_long": "http_error.parameter_too_long",
    "string_pattern_mismatch": "http_error.parameter_pattern",
    "too_long": "http_error.parameter_too_often",
}


@json_keys("type", "title", "status", "code", "detail", *when("faults", "faults"), codes("detail"))
@dataclass(frozen=True, slots=True)
class Problem:
    """An error. In a refusal's `faults`, `line` is the event's number in the batch, from 1."""

    status: int
    code: str
    detail: str
    faults: tuple[Fault, ...] = ()
    type: str = "about:blank"

    @property
    def title(self) -> str:
        return HTTPStatus(self.status).phrase

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        all_headers = {**HEADERS_BY_STATUS.get(self.status, {}), **(headers or {})}
        return json_response(as_json(self), self.status, all_headers, MEDIA_TYPE)


class Rejected(LedgerError):
    """A request that is turned away before it reaches the ledger."""

    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(detail)
        self.status, self.code = status, code


def status_of(error: LedgerError) -> int:
    """Return the HTTP status of an error."""
    if isinstance(error, Rejected):
        return error.status
    if error.code in _DOCUMENT_STATUSES:
        return _DOCUMENT_STATUSES[error.code]
    return next((status for kind, status in _STATUSES if isinstance(error, kind)), 500)


def _problem_for(error: LedgerError) -> Problem:
    if isinstance(error, Refused):
        more = Message("http_error.more_faults", count=error.count - 1) if error.count > 1 else ""
        detail = Message("http_error.refused", fault=error.faults[0].message, more=more)
        return Problem(status_of(error), error.code, detail, error.faults[:_FAULTS_LISTED])
    if isinstance(error, Unavailable):
        # The cause names hosts and roles, which are for the log and not for whoever asks.
        logging.getLogger("gasledger.http").error("database unavailable", extra={"detail": str(error)})
        return Problem(503, error.code, Message("http_error.unavailable"))
    return Problem(status_of(error), error.code, error.message)


def _parameter_fault(detail: Mapping[str, Any]) -> Message:
    """Return the message for one of pydantic's errors in a path or a query."""
    context = detail.get("ctx", {})
    if detail["type"] == "value_error":
        cause = message_of(context["error"])
    elif code := _PARAMETER_CODES.get(detail["type"]):
        cause = Message(code, **context)
    else:
        cause = Message("input.other", detail=detail["msg"])
    return located(str(detail["loc"][-1]), cause)


def internal_error() -> Response:
    """Return the answer to an error that nothing expected."""
    return Problem(500, "internal_error", Message("http_error.bug")).response()


def handle_errors(app: FastAPI) -> None:
    """Make every error of the application answer as a Problem."""

    @app.exception_handler(Exception)
    async def _bug(_: Request, error: Exception) -> Response:
        return internal_error()

    @app.exception_handler(LedgerError)
    async def _ours(_: Request, error: LedgerError) -> Response:
        return _problem_for(error).response()

    @app.exception_handler(RequestValidationError)
    async def _parameters(_: Request, error: RequestValidationError) -> Response:
        causes = map(_parameter_fault, error.errors()[:_PARAMETERS_LISTED])
        return Problem(422, BadInput.code, clauses(causes)).response()

    @app.exception_handler(HTTPException)
    async def _routing(_: Request, error: HTTPException) -> Response:
        status = HTTPStatus(error.status_code)
        detail = Message(_ROUTING_CODES[status]) if status in _ROUTING_CODES else error.detail
        return Problem(status.value, status.name.lower(), detail).response(error.headers)
