"""Metrics for Prometheus: of the requests, of the process and of the ledger."""

from collections.abc import Iterable, Iterator
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from gasledger.services.monitoring import LedgerState, Reading

# Prometheus has a label `job` of its own, and renames ours to `exported_job`. So `ledger_job` says the same.
_JOB_LABELS = ["job", "ledger_job"]


class Metrics:
    """The metrics of one service."""

    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        requests = Counter(
            "gasledger_http_requests", "Requests answered", ["method", "route", "status"], registry=registry
        )
        seconds = Histogram("gasledger_http_request_seconds", "Time to answer", ["route"], registry=registry)
        self._requests, self._seconds = cache(requests.labels), cache(seconds.labels)
        # It has no labels and so starts at 0. Prometheus sees no increase in a series' first value.
        self._errors = Counter("gasledger_http_server_errors", "Answers of 5xx, but for /readyz", registry=registry)
        ProcessCollector(registry=registry)

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        """Record one answered request."""
        self._requests(method, route, status).inc()
        self._seconds(route).observe(seconds)
        if status >= 500 and route != "/readyz":
            self._errors.inc()

    def text(self, reading: Reading, connections_in_use: int) -> bytes:
        """Return the answer to a scrape. A caller who is not known learns no more than /readyz would tell."""
        server, problem = reading.readiness
        found: list[Metric] = [
            GaugeMetricFamily("gasledger_database_up", "Whether the database answers", server is not None),
            GaugeMetricFamily("gasledger_ready", "Whether /readyz passes", problem is None),
        ]
        if server:
            found += [
                GaugeMetricFamily("gasledger_database_writable", "Whether it takes writes", server.is_writable),
                GaugeMetricFamily(
                    "gasledger_append_lock_stuck", "Whether its holder has stalled", server.is_append_lock_stuck
                ),
            ]
        if reading.caller:
            found += self._registry.collect()
            found.append(GaugeMetricFamily("gasledger_database_connections_in_use", "Of the pool", connections_in_use))
        if server and reading.ledger:
            waited = server.longest_wait_seconds
            found.append(GaugeMetricFamily("gasledger_append_lock_wait_seconds", "The longest present wait", waited))
            found += _of_the_ledger(reading.ledger)
        return generate_latest(_Collected(found))


class _Collected(Collector):
    def __init__(self, metrics: Iterable[Metric]) -> None:
        self._metrics = metrics

    def collect(self) -> Iterable[Metric]:
        return self._metrics


def _of_the_ledger(state: LedgerState) -> Iterator[Metric]:
    yield GaugeMetricFamily("gasledger_position", "The end of the log", state.position)
    yield GaugeMetricFamily("gasledger_read_model_lag", "Positions by which the read models are behind", state.lag)
    attention = GaugeMetricFamily("gasledger_attention", "Held charges, notices and failed contracts", labels=["kind"])
    for kind, count in state.attention.items():
        attention.add_metric([kind], count)
    successes = GaugeMetricFamily(
        "gasledger_job_last_success_timestamp_seconds", "When each job last succeeded, or 0", labels=_JOB_LABELS
    )
    failures = GaugeMetricFamily("gasledger_job_last_run_failed", "Whether its last run failed", labels=_JOB_LABELS)
    for name, job in state.jobs.items():
        successes.add_metric([name, name], job.last_success.timestamp() if job.last_success else 0)
        failures.add_metric([name, name], job.last_run_failed)
    yield from (attention, successes, failures)
