"""Puts the service together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from threading import Event

from fastapi import FastAPI
from starlette.types import ASGIApp

from gasledger import console
from gasledger.api import Ledger, context_of
from gasledger.http import books, contracts, events, openapi, operations
from gasledger.http.access import Doorkeeper
from gasledger.http.exchange import BlankIsAbsent
from gasledger.http.express import Express
from gasledger.http.middleware import Metrics, RequestMiddleware
from gasledger.http.problems import handle_errors
from ledger.append.group_commit import GroupCommit
from projections.account.review import review

_DESCRIPTION = (
    "Yen are integers, other figures are strings, and dates are in Japan time."
    " The examples of `POST /v1/events` are made up, and work in their order on a new ledger such as the demo's."
)


def create_app(ledger: Ledger) -> ASGIApp:
    database = context_of(ledger).database

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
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
    )
    app.state.ledger, app.state.doorkeeper = ledger, Doorkeeper(database)
    app.state.metrics, app.state.stopping = Metrics(database), Event()
    app.state.group_commit = GroupCommit(database, review)
    for routes in (events, contracts, books, operations, openapi):
        app.include_router(routes.router)
    console.mount(app)
    handle_errors(app)
    app.add_middleware(BlankIsAbsent)
    return RequestMiddleware(Express(app), app.state.metrics)
