"""Metrics for Prometheus: of the requests, of the process and of the ledger."""

from collections.abc import Iterator, Mapping
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from gasledger.services.context import Context
from gasledger.services.monitoring import ledger_state


class Metrics:
    """The metrics of one service."""

    def __init__(self, context: Context) -> None:
        self.registry = registry = CollectorRegistry()
        requests = Counter(
            "gasledger_http_requests", "Requests answered", ["method", "route", "status"], registry=registry
        )
        seconds = Histogram("gasledger_http_request_seconds", "Time to answer", ["route"], registry=registry)
        self._requests, self._seconds = cache(requests.labels), cache(seconds.labels)
        ProcessCollector(registry=registry)
        registry.register(_LedgerCollector(context))

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        """Record one answered request."""
        self._requests(method, route, status).inc()
        self._seconds(route).observe(seconds)


class _LedgerCollector(Collector):
    """Reads the ledger's state each time that the metrics are asked for."""

    def __init__(self, context: Context) -> None:
        self._context = context

    def collect(self) -> Iterator[GaugeMetricFamily]:
        state = ledger_state(self._context)
        yield GaugeMetricFamily("gasledger_database_up", "Whether the database answers", state is not None)
        if state is None:
            return
        yield GaugeMetricFamily("gasledger_position", "The end of the log", state.position)
        yield GaugeMetricFamily("gasledger_read_model_lag", "Positions by which the read models are behind", state.lag)
        yield _gauge("gasledger_attention", "Held charges, notices and failed contracts", "kind", state.attention)
        successes = {job: instant.timestamp() for job, instant in state.last_successes.items()}
        yield _gauge("gasledger_job_last_success_timestamp_seconds", "When each job last succeeded", "job", successes)


def _gauge(name: str, description: str, label: str, figures: Mapping[str, float]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(name, description, labels=[label])
    for label_value, figure in figures.items():
        gauge.add_metric([label_value], figure)
    return gauge
