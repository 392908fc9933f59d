"""Requests that read take turns, so that threads, connections and the processor are left for appends and monitoring."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Request

from gasledger.http.access import bearer_token, identify
from gasledger.http.monitoring import MONITORING_PATHS
from gasledger.http.problems import Rejected
from tariffs.base.messages import Message

READS_AT_ONCE, READS_WAITING = 4, 250
LONG_READS_AT_ONCE, LONG_READS_WAITING = 2, 100
MAX_WAIT_SECONDS = 30

# Routes and console pages that may calculate many contracts, or typeset.
_LONG = frozenset(
    {"/v1/quotes", "/v1/simulations", "/v1/verifications", "/v1/audits", "/v1/statements", "/v1/invoices/{number}/pdf"}
    | {"/v1/tariffs/{tariff}/prices/{month}/notice/pdf", "/v1/reminders/pdf", "/compare", "/reports", "/invoice.pdf"}
    | {"/v1/reconciliations", "/v1/journal-files", "/report-file"}
)


class Turns:
    """Lets some requests work at once, and some more wait in order. The others get 503. For one event loop."""

    def __init__(self, at_once: int, waiting: int) -> None:
        self._working = asyncio.Semaphore(at_once)
        self._places_left = at_once + waiting

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        if not self._places_left:
            raise _overloaded()
        self._places_left -= 1
        try:
            await self._wait()
            try:
                yield
            finally:
                self._working.release()
        finally:
            self._places_left += 1

    async def _wait(self) -> None:
        try:
            async with asyncio.timeout(MAX_WAIT_SECONDS):
                await self._working.acquire()
        except TimeoutError:
            raise _overloaded() from None


def _overloaded() -> Rejected:
    return Rejected(503, "overloaded", Message("limit.overloaded"))


class ReadQueues:
    """One queue for long reads and one for the others, so that a statement never waits for a simulation."""

    def __init__(self) -> None:
        self.short = Turns(READS_AT_ONCE, READS_WAITING)
        self.long = Turns(LONG_READS_AT_ONCE, LONG_READS_WAITING)

    def of(self, route: str) -> Turns:
        """Return the queue of a route, given its pattern."""
        return self.long if route in _LONG or route.startswith("/v1/reports/") else self.short


def queues_of(request: Request) -> ReadQueues:
    queues: ReadQueues = request.app.state.read_queues
    return queues


async def take_turn(request: Request) -> AsyncIterator[None]:
    """Hold a turn while a route reads. Every router depends on this, so that a new route is covered too.

    A POST stores something and takes no turn, unless it is listed as long. POST /v1/events never comes here.
    """
    route = request.scope["route"].path
    is_read = route in _LONG if request.method == "POST" else route not in MONITORING_PATHS
    # A caller who may not read takes no place, and is refused by the route itself.
    caller = await identify(request, bearer_token(request)) if is_read else None
    if caller and caller.may_read:
        async with queues_of(request).of(route).turn():
            yield
    else:
        yield
