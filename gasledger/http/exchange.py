"""What routes share: their common parameters, reading a body within the limits, and answering in JSON."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response
from pydantic import BeforeValidator
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from gasledger.api import context_of
from gasledger.files.jsonl import NotJson, parse_json
from gasledger.http.access import TheLedger
from gasledger.http.problems import Rejected
from gasledger.json_text import json_line
from ledger.append.batch import Incoming
from projections.queries.view import View
from tariffs.base.values import MAX_NAME_LENGTH, parse_day

MAX_BODY_BYTES = 16 * 2**20
MAX_BATCH = 10_000
MAX_PAGE = 1_000
MAX_POSITION = 2**53 - 1
_MAY_BE_BLANK = (b"as_of=", b"known_at=", b"after=")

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


class BlankIsAbsent:
    """`?as_of=&known_at=` asks for the present, as a client that fills in a template would expect."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "GET" and scope["query_string"]:
            given = scope["query_string"].split(b"&")
            scope["query_string"] = b"&".join(each for each in given if each not in _MAY_BE_BLANK)
        await self._app(scope, receive, send)


def _view(ledger: TheLedger, as_of: AsOf = None, known_at: KnownAt = None) -> View:
    return View.at(context_of(ledger).database, as_of, known_at)


TheView = Annotated[View, Depends(_view)]


def answer(fields: Mapping[str, object]) -> Response:
    return Response(json_line(fields), media_type="application/json")


def page(name: str, items: Iterable[Mapping[str, Any]], following: str | int | None, **more: object) -> Response:
    """`next` is the `after` of the following page, or null on the last."""
    return answer({name: list(items), "next": following, **more})


async def body_of(request: Request) -> bytes:
    too_large = f"a body may be {MAX_BODY_BYTES:,} bytes at most"
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and int(stated[:20]) > MAX_BODY_BYTES:
        raise Rejected(413, "body_too_large", too_large)
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_BODY_BYTES:
                raise Rejected(413, "body_too_large", too_large)
    except ClientDisconnect:
        raise Rejected(400, "bad_json", "the connection closed before the body was whole") from None
    return bytes(body)


def json_in(body: bytes) -> object:
    try:
        return parse_json(body.decode("utf-8-sig"))
    except UnicodeError:
        raise Rejected(400, "bad_json", "the body is not UTF-8") from None
    except NotJson as error:
        raise Rejected(400, "bad_json", f"the body: {error}") from None


def events_in(body: bytes) -> list[Incoming]:
    sent = json_in(body)
    events = sent if isinstance(sent, list) else [sent]
    if len(events) > MAX_BATCH:
        raise Rejected(413, "batch_too_long", f"a batch may have {MAX_BATCH:,} events at most")
    return [Incoming("event", number, event) for number, event in enumerate(events, 1)]
