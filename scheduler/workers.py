"""Runs units of work in this process, on other cores or on a cluster. A unit only reads, so it may be done twice."""

import logging
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from threading import Lock
from typing import Any, TypeVar

from ledger import waiting
from ledger.errors import BadInput, LedgerError, Unavailable
from ledger.gc_tuning import fewer_collections
from ledger.postgres.database import Database
from ledger.settings import spelled
from scheduler.lock import Stopped, raise_if_stopped
from tariffs.base.messages import Message

Unit = TypeVar("Unit")
Result = TypeVar("Result")
# Hands a task to a worker.
Submit = Callable[[Callable[[], Any]], Future[Any]]

# Starting processes costs more than this many units do.
_FEW_UNITS = 4
_CONNECT_SECONDS = 30
_SECONDS_TO_ANNOUNCE = 20
_SECONDS_TO_END = 2
_DATABASES_KEPT = 2

# In a worker process: the databases used last, by address. What they cache is found by hash, so it is never stale.
_databases: dict[str, Database] = {}
_databases_lock = Lock()


class WorkerLost(LedgerError):
    """A worker ended or stalled without giving its result."""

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
            for unit in chain(first, remaining):
                raise_if_stopped()
                yield _run(work, database, unit)
            return
        limit = database.limits.worker_timeout
        with _on_cluster(self.cluster) if self.cluster else _on_cores(processes) as (submit, width):
            pending: deque[Future[Result]] = deque()
            for unit in chain(first, remaining):
                pending.append(submit(partial(_run_in_worker, database.conninfo, work, unit)))
                if len(pending) > 2 * width:
                    yield _result(pending.popleft(), limit)
            while pending:
                yield _result(pending.popleft(), limit)


def _result(future: Future[Result], limit: float) -> Result:
    """Wait for a unit's result. Raises WorkerLost after the limit, and Stopped at a shutdown."""
    stopwatch, is_announced = waiting.Stopwatch(), False
    while not wait([future], waiting.POLL_SECONDS).done:
        raise_if_stopped()
        seconds = stopwatch.read()
        if seconds > limit:
            raise WorkerLost(Message("wait.worker_silent", seconds=spelled(limit)))
        if not is_announced and seconds > min(_SECONDS_TO_ANNOUNCE, limit / 2):
            is_announced = True
            waiting.announce(Message("wait.for_worker", seconds=spelled(limit)))
    return future.result()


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
def _on_cores(processes: int) -> Iterator[tuple[Submit, int]]:
    # Imported here, since most commands start no process.
    from scheduler.local_pool import LocalPool

    try:
        with closing(LocalPool(processes)) as pool:
            yield pool.submit, processes
    except BrokenExecutor:
        raise WorkerLost(Message("job.worker_died")) from None


@contextmanager
def _on_cluster(address: str) -> Iterator[tuple[Submit, int]]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm.core import CommClosedError
    except ImportError:
        raise BadInput(Message("job.cluster_extra_missing")) from None
    # Dask logs a lost scheduler with its traceback. The error that is raised here says it in one line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL + 1)

    def call(action: Callable[[], Result]) -> Result:
        """Call Dask, whose own limits miss a scheduler that is silent, and which raises errors of any class."""
        try:
            return _result(waiting.in_background(action), _CONNECT_SECONDS + _SECONDS_TO_END)
        except Stopped:
            raise
        except Exception as error:
            cause = Message("wait.no_answer") if isinstance(error, WorkerLost) else _first_line(error)
            raise Unavailable(Message("job.cluster_unusable", address=address, error=cause)) from None

    def submit(task: Callable[[], Any]) -> Future[Any]:
        # Not through Dask's executor, whose future never ends if the scheduler is lost while it fetches the result.
        return waiting.in_background(call(lambda: client.submit(task, pure=False)).result)

    client = call(lambda: Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
    try:
        call(lambda: client.wait_for_workers(1, timeout=_CONNECT_SECONDS))
        yield submit, sum(call(client.nthreads).values())
    except LedgerError:
        raise
    except Exception as error:
        if isinstance(error, CommClosedError) or client.status != "running":
            raise WorkerLost(Message("wait.cluster_lost", address=address)) from None
        if isinstance(error, KilledWorker | CancelledError | OSError):
            raise WorkerLost(Message("job.cluster_gave_up", error=_first_line(error))) from None
        raise
    finally:
        wait([waiting.in_background(lambda: client.close(timeout=_SECONDS_TO_END))], 2 * _SECONDS_TO_END)


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
