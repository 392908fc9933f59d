"""Puts the service together."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from importlib.metadata import version
from threading import Event

from fastapi import Depends, FastAPI
from starlette.types import ASGIApp

from gasledger import console
from gasledger.api import Ledger, context_of
from gasledger.http import (
    closing,
    confirmations,
    contracts,
    events,
    invoices,
    monitoring,
    openapi,
    operations,
    receipts,
    reconciliation,
    reports,
    rules,
    tariffs,
)
from gasledger.http.access import TokenCache
from gasledger.http.inputs import BlankIsAbsent
from gasledger.http.metrics import Metrics
from gasledger.http.middleware import RequestMiddleware
from gasledger.http.problems import handle_errors
from gasledger.http.turns import ReadQueues, take_turn
from gasledger.services.events import ConcurrentAppends
from gasledger.services.monitoring import Monitor

_DESCRIPTION = (
    "Yen are integers, other figures are strings, and dates are in Japan time."
    " `Accept-Language: ja` puts sentences into Japanese; keys and codes never change."
    " The examples of `POST /v1/events` are made up, and work in their order on a new ledger such as the demo's."
)


def create_app(ledger: Ledger, on_start: Callable[[], object] | None = None, prepared: Event | None = None) -> ASGIApp:
    """Return the HTTP API and the console, as one ASGI application.

    `on_start` is called as its server begins. A ledger that is not prepared yet comes with an event that will say so.
    """

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        if on_start:
            on_start()
        async with app.state.tasks.cleaned_up():
            yield
            app.state.stopping.set()

    app = FastAPI(
        title="gasledger",
        version=version("gasledger"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        openapi_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        # The service has its own metrics and log, which hold no query and no error's words.
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.ledger = ledger
    app.state.context = context = context_of(ledger)
    app.state.tokens = TokenCache(context)
    app.state.appends = ConcurrentAppends(context)
    app.state.read_queues = ReadQueues()
    app.state.metrics = Metrics()
    app.state.monitor = Monitor(context, prepared)
    app.state.stopping = Event()
    # Appends are the most frequent request. Their route is tried first, and costs less outside a router.
    events.add_append_route(app)
    for routes in (
        events,
        contracts,
        invoices,
        reports,
        closing,
        receipts,
        reconciliation,
        tariffs,
        rules,
        confirmations,
        monitoring,
        operations,
        openapi,
    ):
        app.include_router(routes.router, dependencies=[Depends(take_turn, scope="function")])
    console.mount(app)
    handle_errors(app)
    app.add_middleware(BlankIsAbsent)
    if prepared and not prepared.is_set():
        app.add_middleware(monitoring.UntilPrepared, prepared)
    return RequestMiddleware(app, app.state.metrics)
