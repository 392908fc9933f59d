"""Runs units of work in this process, on other cores or on a cluster. A unit only reads, so it may be done twice."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from threading import Lock
from typing import TypeVar

from ledger.errors import BadInput, LedgerError, Unavailable
from ledger.gc_tuning import fewer_collections
from ledger.postgres.database import Database
from scheduler import worker_process
from tariffs.base.messages import Message

Unit = TypeVar("Unit")
Result = TypeVar("Result")

# Starting processes costs more than this many units do.
_FEW_UNITS = 4
_IDLE_SECONDS = 20
_CONNECT_SECONDS = 30
_DATABASES_KEPT = 2

# In a worker process: the databases used last, by address. What they cache is found by hash, so it is never stale.
_databases: dict[str, Database] = {}
_databases_lock = Lock()


class WorkerLost(LedgerError):
    """A worker ended without giving its result."""

    code = "worker_lost"


@dataclass(frozen=True, slots=True)
class Workers:
    """Where work runs. `processes` defaults to this machine's cores; `cluster` is the address of a Dask scheduler."""

    processes: int | None = None
    cluster: str | None = None

    def map(
        self, database: Database, work: Callable[[Database, Unit], Result], units: Iterable[Unit]
    ) -> Iterator[Result]:
        """Yield the result of `work` for each unit, in the order of the units. Only a few are ever held in memory."""
        remaining = iter(units)
        first = list(islice(remaining, _FEW_UNITS + 1))
        processes = self.processes or _cores()
        if not self.cluster and (processes == 1 or len(first) <= _FEW_UNITS):
            yield from (_run(work, database, unit) for unit in chain(first, remaining))
            return
        with _on_cluster(self.cluster) if self.cluster else _on_cores(processes) as (executor, width):
            waiting: deque[Future[Result]] = deque()
            for unit in chain(first, remaining):
                waiting.append(executor.submit(_run_in_worker, database.conninfo, work, unit))
                if len(waiting) > 2 * width:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run_in_worker(conninfo: str, work: Callable[[Database, Unit], Result], unit: Unit) -> Result:
    with _databases_lock:
        if conninfo not in _databases:
            if len(_databases) >= _DATABASES_KEPT:
                _databases.pop(next(iter(_databases))).close()
            _databases[conninfo] = Database(conninfo)
        database = _databases[conninfo]
    return _run(work, database, unit)


def _run(work: Callable[[Database, Unit], Result], database: Database, unit: Unit) -> Result:
    with fewer_collections():
        return work(database, unit)


@contextmanager
def _on_cores(processes: int) -> Iterator[tuple[Executor, int]]:
    # Unlike multiprocessing, loky neither forks the caller's connections nor runs its script again.
    from loky import ProcessPoolExecutor

    executor = ProcessPoolExecutor(processes, timeout=_IDLE_SECONDS, initializer=worker_process.set_up)
    try:
        yield executor, processes
    except BrokenExecutor:
        raise WorkerLost(Message("job.worker_died")) from None
    finally:
        executor.shutdown(kill_workers=True)


@contextmanager
def _on_cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise BadInput(Message("job.cluster_extra_missing")) from None
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise Unavailable(Message("job.cluster_unusable", address=address, error=str(error))) from None
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except (KilledWorker, CancelledError) as error:
            raise WorkerLost(Message("job.cluster_gave_up", error=str(error))) from None
