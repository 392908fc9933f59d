"""Who is calling, and what they may do."""

import asyncio
import time
from typing import Annotated

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool

from gasledger.api import Ledger
from gasledger.http.problems import Rejected
from ledger.admission.sender import Sender
from ledger.database import Database
from ledger.store import tokens

# The console keeps the token here. The API never accepts it, so no other site can make a browser call the API.
SESSION_COOKIE = "gasledger_session"

# Long enough to spare a busy sender a query for each request, and too short for a revoked token to matter.
_TRUSTED_SECONDS = 0.05


class Doorkeeper:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._recent: dict[bytes, tuple[float, Sender]] = {}
        self._asking: dict[bytes, asyncio.Task[Sender | None]] = {}

    async def caller(self, token: str | None) -> Sender | None:
        if not token:
            return None
        digest, now = tokens.token_hash(token), time.monotonic()
        checked_at, caller = self._recent.get(digest, (0.0, None))
        if caller and now - checked_at < _TRUSTED_SECONDS:
            return caller
        if digest not in self._asking:
            self._asking[digest] = asyncio.create_task(self._ask(digest, now))
        return await asyncio.shield(self._asking[digest])

    async def _ask(self, digest: bytes, now: float) -> Sender | None:
        """Once for all the requests that come with this token meanwhile."""
        try:
            caller = await run_in_threadpool(self._look_up, digest)
        finally:
            del self._asking[digest]
        if caller:
            self._recent[digest] = now, caller
        return caller

    def _look_up(self, digest: bytes) -> Sender | None:
        with self._database.connection() as connection:
            return tokens.caller(connection, digest)


async def identify(request: Request, token: str | None) -> Sender | None:
    doorkeeper: Doorkeeper = request.app.state.doorkeeper
    caller = await doorkeeper.caller(token)
    request.scope["actor"] = caller and caller.name
    return caller


def bearer_token(request: Request) -> str | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


async def anyone(request: Request) -> Sender:
    if caller := await identify(request, bearer_token(request)):
        return caller
    raise Rejected(401, "unauthenticated", "send a token that is in use, as Authorization: Bearer TOKEN")


def forbidden(caller: Sender, what: str) -> Rejected:
    return Rejected(403, "forbidden", f"a token with the role {caller.role} may not {what}")


async def reader(request: Request) -> Sender:
    if not (caller := await anyone(request)).may_read:
        raise forbidden(caller, "read")
    return caller


async def operator(request: Request) -> Sender:
    if not (caller := await anyone(request)).may_operate:
        raise forbidden(caller, "run jobs")
    return caller


async def ledger_of(request: Request) -> Ledger:
    ledger: Ledger = request.app.state.ledger
    return ledger


TheLedger = Annotated[Ledger, Depends(ledger_of)]
