"""Timing, and a scratch PostgreSQL to do it on."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.support.servers import Server, embedded_server, sql


@contextmanager
def scratch() -> Iterator[tuple[Server, Path]]:
    """GASLEDGER_TEST_DATABASE_URL names a server of yours; databases are made on it and dropped again."""
    given = os.environ.get("GASLEDGER_TEST_DATABASE_URL")
    with nullcontext(given) if given else embedded_server() as url, closing(Server(url)) as server:
        postgres = sql(url, "SHOW server_version")[0][0]
        print(f"PostgreSQL {postgres}, Python {sys.version.split()[0]}, {os.cpu_count()} cores")
        with tempfile.TemporaryDirectory() as directory:
            yield server, Path(directory)


def settle(url: str) -> None:
    """What autovacuum does between one month's work and the next."""
    sql(url, "VACUUM ANALYZE")


def rate(work: Callable[[], int]) -> float:
    began = time.perf_counter()
    return work() / (time.perf_counter() - began)


def spread(figures: Sequence[float], digits: int = 0) -> str:
    return f"{statistics.median(figures):,.{digits}f} ({min(figures):,.{digits}f} to {max(figures):,.{digits}f})"


def percentile(figures: list[float], percent: int) -> float:
    return sorted(figures)[(len(figures) - 1) * percent // 100]


class Cost(NamedTuple):
    seconds: float
    megabytes: int


def cost_of(url: str, *arguments: object) -> Cost:
    """A command as a user runs it, with the peak memory of its largest process."""
    command, began, peak = [sys.executable, "-m", "gasledger", *map(str, arguments)], time.perf_counter(), 0
    with psutil.Popen(command, env=os.environ | {"GASLEDGER_DATABASE_URL": url}, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, *(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.25)
    assert process.returncode == 0, command
    return Cost(time.perf_counter() - began, peak // 2**20)


class Commands:
    """Runs commands on one database, and keeps and prints what each cost."""

    def __init__(self, url: str) -> None:
        self._url = url
        self.costs: dict[str, Cost] = {}

    def __call__(self, name: str, *arguments: object, on: str | None = None) -> None:
        self.costs[name] = cost = cost_of(on or self._url, *arguments)
        print(f"  {name}: {cost.seconds:,.1f} s, {cost.megabytes} MB", flush=True)
