"""Routes for probes and for Prometheus. They have threads of their own, so no other request can delay them."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import NamedTuple, TypeVar

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.types import ASGIApp, Receive, Scope, Send

from gasledger.http.access import bearer_token, require_reader, unauthenticated
from gasledger.http.answers import answer
from gasledger.http.metrics import Metrics
from gasledger.http.problems import Problem
from gasledger.http.schemas import answers, answers_file
from gasledger.services.monitoring import SECONDS_TO_ANSWER, Monitor
from gasledger.services.types import Unavailable
from tariffs.base.messages import Message

Result = TypeVar("Result")

router = APIRouter(tags=["operations"])
OPEN_PATHS = ("/healthz", "/readyz")
MONITORING_PATHS = (*OPEN_PATHS, "/metrics")

_threads = ThreadPoolExecutor(4, thread_name_prefix="gasledger-monitoring")


class Health(NamedTuple):
    status: str


@router.get("/healthz", responses=answers(Health))
async def health() -> Response:
    """The process is alive."""
    return answer(Health("ok"))


@router.get("/readyz", responses=answers(Health))
async def readiness(request: Request) -> Response:
    """The database answers and is writable, with the schema of this release, and the append lock is not stuck."""
    monitor: Monitor = request.app.state.monitor
    found = await _by_deadline(monitor.readiness)
    if found.problem is None:
        return answer(Health("ready"))
    if found.server is None:
        # The cause may name hosts and roles. This error goes to the log, and the caller gets general words.
        raise Unavailable(found.problem)
    logging.getLogger("gasledger.http").error("not ready", extra={"detail": str(found.problem)})
    is_unusable = found.server.is_append_lock_stuck or not found.server.is_writable
    return _unavailable(found.problem if is_unusable else None)


@router.get("/metrics", response_class=Response, responses=answers_file("text/plain"))
async def metrics(request: Request) -> Response:
    """For Prometheus. A token that cannot be checked, as in an outage, gets none of the ledger's figures."""
    monitor: Monitor = request.app.state.monitor
    gathered: Metrics = request.app.state.metrics
    if not (token := bearer_token(request)):
        raise unauthenticated()
    reading = await _by_deadline(lambda deadline: monitor.reading(token, deadline))
    if reading.is_refused:
        raise unauthenticated()
    if reading.caller:
        request.scope["actor"] = reading.caller.name
        require_reader(reading.caller)
    return Response(gathered.text(reading, monitor.connections_in_use), media_type=CONTENT_TYPE_LATEST)


async def _by_deadline(ask: Callable[[float], Result]) -> Result:
    """Call `ask` in a thread, with a deadline that counts any wait for that thread."""
    return await asyncio.get_running_loop().run_in_executor(_threads, ask, time.monotonic() + SECONDS_TO_ANSWER)


def _unavailable(cause: str | None = None) -> Response:
    return Problem(503, Unavailable.code, cause or Message("http_error.unavailable")).response()


class UntilPrepared:
    """Middleware for a service that started in an outage. All but monitoring gets 503 until the schema is checked."""

    def __init__(self, app: ASGIApp, prepared: Event) -> None:
        self._app, self._prepared = app, prepared

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._prepared.is_set() or scope["type"] != "http" or scope["path"] in MONITORING_PATHS:
            return await self._app(scope, receive, send)
        return await _unavailable()(scope, receive, send)
