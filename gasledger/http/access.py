"""Who is calling, and what they may do."""

import asyncio
import time
from typing import Annotated

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool

from gasledger.http.problems import Rejected
from gasledger.services.context import Context
from gasledger.services.tokens import has_expired, token_hash, token_holder
from gasledger.services.types import Forbidden, Sender
from tariffs.base.messages import Message

# The console keeps the token here. The API never accepts it, so no other site can make a browser call the API.
SESSION_COOKIE = "gasledger_session"

# Long enough to spare a busy sender a query for each request, and too short for a revoked token to matter.
_TRUSTED_SECONDS = 0.05


class TokenCache:
    """Looks up who holds a token, and trusts the answer for a moment. For one event loop."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._recent: dict[bytes, tuple[float, Sender]] = {}
        self._lookups: dict[bytes, asyncio.Task[Sender | None]] = {}

    async def holder(self, token: str) -> Sender | None:
        """Return who holds a token, or None. Requests that bring the same token at once share one query."""
        digest, now = token_hash(token), time.monotonic()
        checked_at, holder = self._recent.get(digest, (0.0, None))
        if holder and now - checked_at < _TRUSTED_SECONDS and not has_expired(holder):
            return holder
        if digest not in self._lookups:
            self._lookups[digest] = asyncio.create_task(self._look_up(digest, now))
        return await asyncio.shield(self._lookups[digest])

    async def _look_up(self, digest: bytes, now: float) -> Sender | None:
        try:
            holder = await run_in_threadpool(token_holder, self._context, digest)
        finally:
            del self._lookups[digest]
        if holder:
            self._recent[digest] = now, holder
        return holder


async def identify(request: Request, token: str | None) -> Sender | None:
    """Return who holds a token, or None, and note the name for the request's log line."""
    tokens: TokenCache = request.app.state.tokens
    caller = await tokens.holder(token) if token else None
    request.scope["actor"] = caller and caller.name
    return caller


def bearer_token(request: Request) -> str | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


async def anyone(request: Request) -> Sender:
    """Return the holder of the request's token, whatever the role. Answers 401 if there is none."""
    if caller := await identify(request, bearer_token(request)):
        return caller
    raise unauthenticated()


# The route must check what this caller may do.
Caller = Annotated[Sender, Depends(anyone)]


def unauthenticated() -> Rejected:
    return Rejected(401, "unauthenticated", Message("http_error.unauthenticated"))


async def reader(request: Request) -> Sender:
    """Return the caller, who must be allowed to read."""
    caller = await anyone(request)
    require_reader(caller)
    return caller


def require_reader(caller: Sender) -> None:
    if not caller.may_read:
        raise Forbidden(Message("http_error.may_not_read", role=caller.role))


async def operator(request: Request) -> Sender:
    """Return the caller, who must be allowed to run jobs."""
    caller = await anyone(request)
    caller.require_may_run_jobs()
    return caller
