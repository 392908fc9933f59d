"""A log line, metrics and protective headers for every request. Neither holds a token, a query or a body."""

import logging
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gasledger import logs
from gasledger.http.problems import internal_error
from ledger.database import Database
from ledger.errors import LedgerError
from ledger.postgres.connection import Connection
from ledger.store import event_log
from projections.read_models import attention, job_runs, positions

_log = logging.getLogger("gasledger.http")
_METHODS = ("GET", "HEAD", "POST")
_HEADERS = {b"cache-control": b"no-store", b"x-content-type-options": b"nosniff", b"x-frame-options": b"DENY"}


class _LedgerState(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[GaugeMetricFamily]:
        found: list[GaugeMetricFamily] = []
        with suppress(LedgerError), self._database.connection() as connection:
            found = list(self._read(connection))
        yield GaugeMetricFamily("gasledger_database_up", "Whether the database answers", bool(found))
        yield from found

    def _read(self, connection: Connection) -> Iterator[GaugeMetricFamily]:
        head = event_log.head(connection).position
        yield GaugeMetricFamily("gasledger_position", "The end of the log", head)
        lag = positions.lag(connection)
        yield GaugeMetricFamily("gasledger_read_model_lag", "Positions by which the read models are behind", lag)
        successes = {job: instant.timestamp() for job, instant in job_runs.last_successes(connection).items()}
        for name, words, label, figures in (
            (
                "gasledger_attention",
                "Held charges, notices and failed contracts",
                "kind",
                attention.counts_by_kind(connection),
            ),
            ("gasledger_job_last_success_timestamp_seconds", "When each job last succeeded", "job", successes),
        ):
            gauge = GaugeMetricFamily(name, words, labels=[label])
            for value, figure in figures.items():
                gauge.add_metric([value], figure)
            yield gauge


class Metrics:
    def __init__(self, database: Database) -> None:
        self.registry = registry = CollectorRegistry()
        requests = Counter(
            "gasledger_http_requests", "Requests answered", ["method", "route", "status"], registry=registry
        )
        seconds = Histogram("gasledger_http_request_seconds", "Time to answer", ["route"], registry=registry)
        self._requests, self._seconds = cache(requests.labels), cache(seconds.labels)
        ProcessCollector(registry=registry)
        registry.register(_LedgerState(database))

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests(method, route, status).inc()
        self._seconds(route).observe(seconds)


class RequestMiddleware:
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

        try:
            await self._app(scope, receive, sending)
        except Exception:
            _log.exception("request failed")
            if not status:
                await internal_error()(scope, receive, sending)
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
