"""A run: does whatever is due up to a day exactly once, however long ago the last run was."""

from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from threading import Event

from ledger import clock
from ledger.errors import Unavailable
from ledger.events.base import GENERATED_PREFIX
from ledger.events.codec import encode
from ledger.events.generated import BillingRunCompleted
from ledger.history.reference import Reference
from ledger.postgres.connection import DATABASE_ERRORS, Connection, transaction
from ledger.postgres.database import Database
from ledger.store import event_log
from ledger.store.changes import first_sent_after
from ledger.waiting import is_shutting_down
from projections.queries.prices import draft_prices
from projections.read_models import attention, job_runs, positions, writer
from scheduler.jobs.checks import contracts_awaiting_reads, findings_in
from scheduler.jobs.closing import fix_totals
from scheduler.jobs.collections import issue_reminders
from scheduler.jobs.issuing import Check, store_events, store_unit
from scheduler.jobs.outcomes import UnitResult
from scheduler.jobs.prices import missing_prices
from scheduler.jobs.refresh import Progress, catch_up, copy_the_log, unit_results
from scheduler.jobs.report import HeldTally, RunReport, error_summary
from scheduler.jobs.units import BILLING, COLLECTIONS, JOBS, PRICES
from scheduler.lock import Stopped, job_lock, raise_if_stopped
from scheduler.workers import Workers
from tariffs.base.messages import Message

# After this many units, the new invoices are copied to the tables in which they are searched.
_UNITS_PER_COPY = 4


@dataclass(frozen=True, slots=True)
class Run:
    """The settings of a run, which `through` carries out. A dry run appends nothing and waits for no lock."""

    database: Database
    actor: str
    jobs: tuple[str, ...] = (*JOBS, COLLECTIONS)
    dry_run: bool = False
    wait: bool = True
    workers: Workers = field(default_factory=Workers)
    stop: Event | None = None
    progress: Progress | None = None
    # Called with the payload of each invoice that is issued, or would be, before it has a number.
    on_draft: Callable[[bytes], object] | None = None
    # Whether a dry run also finds what deserves a look.
    with_findings: bool = True

    def through(self, day: date | None = None) -> RunReport:
        """Run the jobs up to a day, or today.

        A day that has not come yet counts as today: passing deadlines early would change when bills fall due.
        """
        report = RunReport(min(day or date.max, clock.today()), self.dry_run)
        if self.dry_run:
            self._restore_read_models()
            with self.database.connection() as connection:
                self._jobs_to_do(connection, report)
                self._work(connection, report)
            return report
        with job_lock(self.database, self.wait, self.stop) as connection:
            runs = job_runs.begin(connection, self._jobs_to_do(connection, report), report.through)
            try:
                self._work(connection, report)
            except BaseException as error:
                is_interrupted = isinstance(error, Stopped) or not isinstance(error, Exception) or is_shutting_down()
                status = job_runs.INTERRUPTED if is_interrupted else job_runs.FAILED
                with suppress(*DATABASE_ERRORS):
                    for run in runs.values():
                        job_runs.finish(connection, run, status, error_summary(error))
                raise
            for job, run in runs.items():
                status = job_runs.FAILED if report.failed and job not in (PRICES, COLLECTIONS) else job_runs.SUCCEEDED
                job_runs.finish(connection, run, status, report.summary(job))
        return report

    def _restore_read_models(self) -> None:
        """Make the read models again if an upgrade has emptied them. A dry run learns the tariffs in use from them."""
        with self.database.connection() as connection:
            is_emptied = not positions.position_of(connection, positions.ACCOUNTS)
            has_run = self.database.reference(connection, event_log.head(connection).position).runs
        if is_emptied and has_run:
            catch_up(self.database, self.workers, wait=False, stop=self.stop)

    def _jobs_to_do(self, connection: Connection, report: RunReport) -> tuple[str, ...]:
        """Note the run's jobs in its report, and return them. With no policy there are no collections."""
        policy = self.database.reference(connection, event_log.head(connection).position).collection_policy
        report.jobs = tuple(job for job in self.jobs if policy or job != COLLECTIONS)
        return report.jobs

    def _work(self, connection: Connection, report: RunReport) -> None:
        head, through = event_log.head(connection), report.through
        reference = self.database.reference(connection, head.position)
        if not self.dry_run:
            copy_the_log(connection)
            fix_totals(self.database, connection, self.actor)
        check = partial(self._require_same_adoptions, connection, reference, through)
        had_failures = attention.has_failures(connection)
        if PRICES in self.jobs:
            prices = [encode(draft) for draft in draft_prices(reference, through, head.position)]
            report.prices_fixed = len(prices)
            if not self.dry_run:
                store_events(connection, prices, self.actor)
        held = HeldTally(through)
        to_check = contracts_awaiting_reads(connection, through) if self.dry_run else set()
        due_by = None if self.jobs == (PRICES,) else through
        with closing(unit_results(self.database, connection, self.workers, head, due_by, self.jobs)) as results:
            for count, result in enumerate(results, 1):
                self._take_result(connection, result, report, held, check)
                if self.dry_run:
                    to_check.update(result.contracts)
                    to_check.difference_update(result.failures)
                elif count % _UNITS_PER_COPY == 0:
                    copy_the_log(connection)
        if self.dry_run:
            self._check(to_check if self.with_findings else set(), head.position, report)
            self._collect(connection, report, head.position, also=to_check)
        else:
            if BILLING in self.jobs and _is_new_run(connection, reference, head.position, through):
                store_events(connection, [encode(_completed(through, head.position))], self.actor, check)
            copy_the_log(connection)
            self._collect(connection, report, head.position)
            with transaction(connection):
                complete_to = _rows_complete_to(connection, head.position)
                writer.finish_accounts(connection, reference, complete_to, had_failures=had_failures)
        report.held, report.held_charges = held.tally(connection)
        if PRICES in self.jobs:
            report.prices_missing = list(missing_prices(connection, reference, through))
        report.position = event_log.head(connection).position

    def _collect(self, connection: Connection, report: RunReport, seen: int, also: Iterable[str] = ()) -> None:
        """Issue the reminders and stop notices that are due, and count them."""
        if COLLECTIONS not in report.jobs:
            return
        actor = None if self.dry_run else self.actor
        for issued in issue_reminders(self.database, connection, self.workers, report.through, actor, seen, also):
            report.count_reminders(issued)
            raise_if_stopped(self.stop)
        if actor:
            copy_the_log(connection)

    def _check(self, contracts: set[str], position: int, report: RunReport) -> None:
        """Add what deserves a look in these contracts to the report."""
        for found in findings_in(self.database, self.workers, contracts, position, report.through):
            report.count_findings(found)
            raise_if_stopped(self.stop)

    def _require_same_adoptions(self, connection: Connection, began: Reference, through: date, position: int) -> None:
        """Stop the run if the rules of a day that it bills have changed since it began."""
        then, now = (
            [adoption for adoption in reference.adoptions if adoption.effective <= through]
            for reference in (began, self.database.reference(connection, position))
        )
        if then != now:
            raise Unavailable(Message("rules.adopted_during_run"))

    def _take_result(
        self, connection: Connection, result: UnitResult, report: RunReport, held: HeldTally, check: Check
    ) -> None:
        """Store one unit's result, count it, and tell the caller."""
        if self.dry_run:
            held.add_unstored(result)
        else:
            store_unit(connection, result, self.actor, check)
        report.count(result)
        if self.on_draft:
            for _, payload in result.invoices:
                self.on_draft(payload)
        if self.progress:
            self.progress(len(result.contracts))
        raise_if_stopped(self.stop)


def _rows_complete_to(connection: Connection, seen: int) -> int:
    """Return the end of the log or, if others appended while the run went on, the position before their first event."""
    last = event_log.head(connection).position
    first_unseen = first_sent_after(connection, seen)
    return last if first_unseen is None else min(last, first_unseen - 1)


def _is_new_run(connection: Connection, reference: Reference, seen: int, through: date) -> bool:
    """Tell whether a run reached a later day, or saw more, than the last. Only then is it recorded in the log."""
    if not reference.runs:
        # An empty log may be waiting for a restore, and has to stay empty.
        return seen > 0
    first_new = first_sent_after(connection, reference.runs[-1].seen)
    return through > reference.runs[-1].through or (first_new is not None and first_new <= seen)


def _completed(through: date, seen: int) -> BillingRunCompleted:
    return BillingRunCompleted(
        type="billing_run_completed", id=f"{GENERATED_PREFIX}run/{seen}/{through}", through=through, seen=seen
    )
