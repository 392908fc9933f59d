"""Keeps the read models equal to the log."""

from collections.abc import Callable, Generator
from contextlib import closing, suppress
from datetime import date
from threading import Event

from ledger.errors import NotAllowed
from ledger.postgres.connection import Connection, transaction
from ledger.postgres.database import Database
from ledger.store import event_log
from ledger.store.event_log import Head
from projections.read_models import attention, positions, writer
from projections.read_models.work_state import touched_contracts
from scheduler.jobs.outcomes import UnitResult
from scheduler.jobs.units import Unit, work_contracts
from scheduler.lock import Busy, job_lock, raise_if_stopped
from scheduler.same_log import require_same_log
from scheduler.workers import Workers

CONTRACTS_PER_UNIT = 1_000

# Called with how many more contracts, or events, have been dealt with.
Progress = Callable[[int], object]


def unit_results(
    database: Database,
    connection: Connection,
    workers: Workers,
    head: Head,
    through: date | None = None,
    jobs: tuple[str, ...] = (),
) -> Generator[UnitResult, None, None]:
    """Work out the contracts that new events may have changed and, given a day, those with work due by then."""
    reference = database.reference(connection, head.position)
    after = positions.position_of(connection, positions.ACCOUNTS)
    with closing(touched_contracts(connection, reference, after, head.position, through, CONTRACTS_PER_UNIT)) as pages:
        units = (Unit(contracts=page, head=head, through=through, jobs=jobs, resume=after > 0) for page in pages)
        yield from workers.map(database, work_contracts, units)
    require_same_log(connection, head)


def copy_the_log(connection: Connection) -> None:
    """Bring the tables that copy the log up to its end. The caller holds the job lock."""
    with transaction(connection):
        writer.copy_the_log(connection, event_log.head(connection).position)


def lag(database: Database, name: str = positions.ACCOUNTS) -> int:
    """Return by how many positions the read models are behind the log."""
    with database.connection() as connection:
        return positions.lag(connection, name)


def catch_up(
    database: Database, workers: Workers, *, accounts: bool = True, wait: bool = True, stop: Event | None = None
) -> bool:
    """Bring the read models up to date. Return False if another job is running, or this role may only read."""
    # The journal is brought up together with the copies of the log, and is never ahead of them.
    if not lag(database, positions.ACCOUNTS if accounts else positions.JOURNAL):
        return True
    with suppress(Busy, NotAllowed), job_lock(database, wait, stop) as connection:
        if accounts:
            catch_up_accounts(database, connection, workers, stop)
        else:
            copy_the_log(connection)
        return True
    return False


def catch_up_accounts(database: Database, connection: Connection, workers: Workers, stop: Event | None = None) -> int:
    """Bring every read model up to date, and return the position reached. The caller holds the job lock."""
    head = event_log.head(connection)
    copy_the_log(connection)
    had_failures = attention.has_failures(connection)
    with closing(unit_results(database, connection, workers, head)) as results:
        for result in results:
            with transaction(connection):
                writer.replace_rows(connection, result.rows)
            raise_if_stopped(stop)
    reference = database.reference(connection, head.position)
    with transaction(connection):
        writer.finish_accounts(connection, reference, head.position, had_failures=had_failures)
    return head.position


def rebuild(database: Database, workers: Workers, progress: Progress | None = None) -> int:
    """Make every read model again, and return the number of contracts.

    It is one transaction, so readers never see the tables half built.
    """
    with job_lock(database) as connection, transaction(connection):
        head, contracts = event_log.head(connection), 0
        positions.reset(connection)
        writer.copy_the_log(connection, head.position)
        with closing(unit_results(database, connection, workers, head)) as results:
            for result in results:
                writer.replace_rows(connection, result.rows)
                contracts += len(result.contracts)
                if progress:
                    progress(len(result.contracts))
        writer.finish_accounts(connection, database.reference(connection, head.position), head.position)
    return contracts
