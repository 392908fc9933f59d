"""Keeps the read models equal to the log."""

from collections.abc import Callable, Generator
from contextlib import closing, suppress
from datetime import date
from threading import Event

from ledger.database import Database
from ledger.errors import NotAllowed
from ledger.postgres.connection import Connection, transaction
from ledger.store import event_log
from projections.read_models import positions, writer
from projections.read_models.work_state import touched_contracts
from scheduler.jobs.outcomes import UnitResult
from scheduler.jobs.units import Unit, work_contracts
from scheduler.lock import Busy, check, job_lock
from scheduler.workers import Workers

CONTRACTS_A_UNIT = 1_000

# Told how many more contracts, or events, have been dealt with.
Progress = Callable[[int], object]


def outcomes(
    database: Database,
    connection: Connection,
    workers: Workers,
    position: int,
    through: date | None = None,
    jobs: tuple[str, ...] = (),
) -> Generator[UnitResult, None, None]:
    """For each contract that something has touched or, given a day, that has work due by then."""
    reference, after = database.reference(connection, position), positions.position_of(connection, positions.ACCOUNTS)
    with closing(touched_contracts(connection, reference, after, position, through, CONTRACTS_A_UNIT)) as pages:
        yield from workers.map(
            database, work_contracts, (Unit(page, position, through, jobs, resume=after > 0) for page in pages)
        )


def copy_the_log(connection: Connection) -> None:
    with transaction(connection):
        writer.copy_the_log(connection, event_log.head(connection).position)


def lag(database: Database, name: str = positions.ACCOUNTS) -> int:
    """How many positions the read models are behind the log."""
    with database.connection() as connection:
        return positions.lag(connection, name)


def catch_up(
    database: Database, workers: Workers, *, accounts: bool = True, wait: bool = True, stop: Event | None = None
) -> bool:
    """False if they could not be brought up to date: another job is running, or this role may only read."""
    if not lag(database, positions.ACCOUNTS if accounts else positions.LOG):
        return True
    with suppress(Busy, NotAllowed), job_lock(database, wait, stop) as connection:
        position = event_log.head(connection).position
        copy_the_log(connection)
        if accounts:
            with closing(outcomes(database, connection, workers, position)) as batches:
                for result in batches:
                    with transaction(connection):
                        writer.replace_rows(connection, result.rows)
                    check(stop)
            with transaction(connection):
                writer.finish_accounts(connection, database.reference(connection, position), position)
        return True
    return False


def rebuild(database: Database, workers: Workers, progress: Progress | None = None) -> int:
    """In one transaction, so that readers never see them half built. Returns how many contracts."""
    with job_lock(database) as connection, transaction(connection):
        position, contracts = event_log.head(connection).position, 0
        writer.empty(connection)
        writer.copy_the_log(connection, position)
        with closing(outcomes(database, connection, workers, position)) as batches:
            for result in batches:
                writer.replace_rows(connection, result.rows)
                contracts += len(result.contracts)
                if progress:
                    progress(len(result.contracts))
        writer.finish_accounts(connection, database.reference(connection, position), position)
    return contracts
