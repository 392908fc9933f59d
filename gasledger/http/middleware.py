"""What happens around every request: its language, protective headers, metrics and a log line."""

import logging
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gasledger import logs
from gasledger.http.metrics import Metrics
from gasledger.http.problems import internal_error
from gasledger.language import answer_language, negotiated

_log = logging.getLogger("gasledger.http")
_METHODS = ("GET", "HEAD", "POST")
_HEADERS = {b"cache-control": b"no-store", b"x-content-type-options": b"nosniff", b"x-frame-options": b"DENY"}


class RequestMiddleware:
    """Wraps the whole application. Neither the metrics nor the log holds a token, a query or a body."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, status = time.perf_counter(), 0

        async def sending(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], message.get("headers", ())
                given = {name for name, _ in headers}
                message["headers"] = [*headers, *(header for header in _HEADERS.items() if header[0] not in given)]
            await send(message)

        accepted = [value.decode("latin-1") for name, value in scope["headers"] if name == b"accept-language"]
        previous_language = answer_language.set(negotiated(",".join(accepted)))
        try:
            await self._app(scope, receive, sending)
        except Exception:
            _log.exception("request failed")
            if not status:
                await internal_error()(scope, receive, sending)
        finally:
            answer_language.reset(previous_language)
        # The route's pattern, since a path can name a customer's contract and would make a label for each.
        route, seconds = getattr(scope.get("route"), "path", "none"), time.perf_counter() - began
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.count(method, route, status, seconds)
        fields = {
            "method": method,
            "route": route,
            "status": status,
            "ms": round(seconds * 1000, 1),
            "actor": scope.get("actor"),
        }
        return logs.note_often(_log, "request", fields)
