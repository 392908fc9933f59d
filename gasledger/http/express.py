"""Takes appends straight to their route, past the layers of FastAPI that cost more than the append itself."""

from fastapi import FastAPI, Request
from starlette.types import Receive, Scope, Send

from gasledger.http import events
from gasledger.http.problems import problem_for
from ledger.errors import LedgerError

_ROUTE = next(route for route in events.router.routes if getattr(route, "endpoint", None) is events.append)


class Express:
    def __init__(self, app: FastAPI) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST" or scope["path"] != "/v1/events":
            return await self._app(scope, receive, send)
        scope["app"], scope["route"] = self._app, _ROUTE
        try:
            response = await events.append(Request(scope, receive))
        except LedgerError as error:
            response = problem_for(error)
        return await response(scope, receive, send)
