"""A run: whatever is due up to a day, once, however long it has been."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import date
from threading import Event

from ledger import clock
from ledger.database import Database
from ledger.events.base import GENERATED_PREFIX
from ledger.events.codec import encode
from ledger.events.generated import BillingRunCompleted
from ledger.history.reference import Reference
from ledger.postgres.connection import DATABASE_ERRORS, Connection, transaction
from ledger.store import event_log
from ledger.store.changes import first_sent_after
from projections.queries.prices import draft_prices
from projections.read_models import job_runs, writer
from scheduler.jobs.issuing import store_events, store_unit
from scheduler.jobs.outcomes import UnitResult
from scheduler.jobs.prices import missing_prices
from scheduler.jobs.refresh import Progress, copy_the_log, outcomes
from scheduler.jobs.report import HeldTally, RunReport
from scheduler.jobs.units import BILLING, JOBS, PRICES
from scheduler.lock import Stopped, check, job_lock
from scheduler.workers import Workers

# How often new invoices reach the lists while a run goes on.
_UNITS_A_COPY = 4


@dataclass(frozen=True, slots=True)
class Run:
    database: Database
    actor: str
    jobs: tuple[str, ...] = JOBS
    dry_run: bool = False
    wait: bool = True
    workers: Workers = field(default_factory=Workers)
    stop: Event | None = None
    progress: Progress | None = None
    # Shown the payload of each invoice that is issued, or would be, before it has a number.
    on_draft: Callable[[bytes], object] | None = None

    def through(self, day: date | None = None) -> RunReport:
        """A day that has not come yet counts as today: passing deadlines early would change when bills fall due."""
        report = RunReport(min(day or date.max, clock.today()), self.dry_run)
        if self.dry_run:
            with self.database.connection() as connection:
                self._work(connection, report)
            return report
        with job_lock(self.database, self.wait, self.stop) as connection:
            runs = job_runs.begin(connection, self.jobs, report.through)
            try:
                self._work(connection, report)
            except BaseException as error:
                cut_off = isinstance(error, Stopped) or not isinstance(error, Exception)
                with suppress(*DATABASE_ERRORS):
                    for run in runs.values():
                        status = job_runs.INTERRUPTED if cut_off else job_runs.FAILED
                        job_runs.finish(connection, run, status, str(error).partition("\n")[0])
                raise
            for job, run in runs.items():
                status = job_runs.FAILED if report.failed and job != PRICES else job_runs.SUCCEEDED
                job_runs.finish(connection, run, status, report.summary(job))
        return report

    def _work(self, connection: Connection, report: RunReport) -> None:
        position, through = event_log.head(connection).position, report.through
        reference = self.database.reference(connection, position)
        if PRICES in self.jobs:
            prices = [encode(draft) for draft in draft_prices(reference, through, position)]
            report.prices_fixed = len(prices)
            if not self.dry_run:
                store_events(connection, prices, self.actor)
        held = HeldTally(through)
        due_by = None if self.jobs == (PRICES,) else through
        with closing(outcomes(self.database, connection, self.workers, position, due_by, self.jobs)) as batches:
            for count, result in enumerate(batches, 1):
                self._deal_with(connection, result, report, held)
                if count % _UNITS_A_COPY == 0 and not self.dry_run:
                    copy_the_log(connection)
        if not self.dry_run:
            if BILLING in self.jobs and _has_moved(connection, reference, position, through):
                store_events(connection, [encode(_completed(through, position))], self.actor)
            copy_the_log(connection)
            with transaction(connection):
                writer.finish_accounts(connection, reference, _last_of_our_own(connection, position))
        report.held, report.held_charges = held.tally(connection)
        if PRICES in self.jobs:
            report.prices_missing = list(missing_prices(connection, reference, through))
        report.position = event_log.head(connection).position

    def _deal_with(self, connection: Connection, result: UnitResult, report: RunReport, held: HeldTally) -> None:
        if self.dry_run:
            held.note(result)
        else:
            store_unit(connection, result, self.actor)
        report.count(result)
        if self.on_draft:
            for _, payload in result.invoices:
                self.on_draft(payload)
        if self.progress:
            self.progress(len(result.contracts))
        check(self.stop)


def _last_of_our_own(connection: Connection, position: int) -> int:
    """How far the rows hold good: to the end of the log, or to just before what others appended meanwhile."""
    head = event_log.head(connection).position
    return min(head, (first_sent_after(connection, position) or head + 1) - 1)


def _has_moved(connection: Connection, reference: Reference, position: int, through: date) -> bool:
    """A run that repeats an earlier one leaves no trace in the log."""
    if not reference.runs:
        return True
    first_new = first_sent_after(connection, reference.runs[-1].seen)
    return through > reference.runs[-1].through or (first_new is not None and first_new <= position)


def _completed(through: date, seen: int) -> BillingRunCompleted:
    return BillingRunCompleted(
        type="billing_run_completed", id=f"{GENERATED_PREFIX}run/{seen}/{through}", through=through, seen=seen
    )
