"""The report of a run."""

from dataclasses import dataclass, field
from datetime import date
from itertools import islice

from ledger.errors import LedgerError
from ledger.events.collections import REMINDER, ReminderIssued
from ledger.postgres.connection import Connection
from projections.account.notices import Attention
from projections.queries.findings import Finding
from projections.read_models.attention import held_through
from scheduler.jobs.outcomes import UnitResult
from scheduler.jobs.units import ANNIVERSARIES, COLLECTIONS, JOBS, PRICES
from tariffs.base.messages import Message, clauses
from tariffs.base.results import Json, Key, as_json, codes, json_keys, when

# How many held charges, failed contracts and findings a report lists.
LISTED = 100


@json_keys(..., codes("reason"))
@dataclass(frozen=True, slots=True)
class ContractFailure:
    """A contract that a run could not work out, and why."""

    contract: str
    reason: str


@json_keys(
    "invoices",
    "corrections",
    "overdue",
    "total",
    "years_settled",
    "prices_fixed",
    "held",
    "failed",
    "contracts",
    "position",
    "dry_run",
    "prices_missing",
    "through",
    "held_charges",
    Key("failures", of="json_failures"),
    codes("prices_missing"),
    "wrong_tax_rate",
    *when("dry_run", "finding_count", "findings"),
    *when("has_collections", "reminders", "stop_notices"),
)
@dataclass(slots=True)
class RunReport:
    """What a run did.

    `invoices` counts corrections too. `held` and `failed` count all, and their lists keep the first hundred.
    So do `finding_count` and `findings`, which say what deserves a look, and which only a dry run has.
    """

    through: date
    dry_run: bool = False
    position: int = 0
    contracts: int = 0
    invoices: int = 0
    corrections: int = 0
    # Invoices whose deadline had passed by the day of the run.
    overdue: int = 0
    total: int = 0
    years_settled: int = 0
    prices_fixed: int = 0
    prices_missing: list[str] = field(default_factory=list)
    held: int = 0
    held_charges: list[Attention] = field(default_factory=list)
    failed: int = 0
    failures: dict[str, str] = field(default_factory=dict)
    # Invoices at a rate of tax that is not the statutory one.
    wrong_tax_rate: int = 0
    finding_count: int = 0
    findings: list[Finding] = field(default_factory=list)
    reminders: int = 0
    stop_notices: int = 0
    jobs: tuple[str, ...] = JOBS

    @property
    def has_collections(self) -> bool:
        return COLLECTIONS in self.jobs

    def count_reminders(self, issued: list[ReminderIssued]) -> None:
        self.reminders += sum(event.stage == REMINDER for event in issued)
        self.stop_notices += sum(event.stage != REMINDER for event in issued)

    def count(self, result: UnitResult) -> None:
        """Add a unit's result to the counts."""
        self.contracts += len(result.contracts)
        self.years_settled += len(result.years)
        self.invoices += len(result.invoices)
        self.corrections += result.corrections
        self.overdue += result.overdue
        self.wrong_tax_rate += result.wrong_tax_rate
        self.total += result.total
        self.failed += len(result.failures)
        self.failures.update(islice(result.failures.items(), LISTED - len(self.failures)))

    def count_findings(self, findings: list[Finding]) -> None:
        self.finding_count += len(findings)
        self.findings += findings[: LISTED - len(self.findings)]

    def summary(self, job: str) -> str:
        """Return one line on what a job did, as a message."""
        if job == PRICES:
            return clauses([Message("job.prices_fixed", count=self.prices_fixed), *self.prices_missing])
        if job == COLLECTIONS:
            return Message("job.reminded", reminders=self.reminders, notices=self.stop_notices)
        if job == ANNIVERSARIES:
            summary = Message("job.years_settled", count=self.years_settled)
        else:
            summary = Message(
                "job.billed", invoices=self.invoices, total=self.total, corrections=self.corrections, held=self.held
            )
        return Message("job.with_failures", summary=summary, count=self.failed) if self.failed else summary

    @property
    def json_failures(self) -> list[ContractFailure]:
        return [ContractFailure(contract, reason) for contract, reason in self.failures.items()]

    def to_json(self) -> Json:
        return as_json(self)


class HeldTally:
    """Counts the charges that are held up to a day, in the contracts that a run worked on and in all the others."""

    def __init__(self, through: date) -> None:
        self._through = through
        self._unstored_contracts: list[str] = []
        self._unstored_count = 0
        self._unstored: list[Attention] = []

    def add_unstored(self, result: UnitResult) -> None:
        """Count a unit of a dry run, whose rows take the place of the stored ones but never reach the table."""
        self._unstored_contracts += result.contracts
        held = [item for item in result.held if item.date <= self._through]
        self._unstored_count += len(held)
        self._unstored += held[: LISTED - len(self._unstored)]

    def tally(self, connection: Connection) -> tuple[int, list[Attention]]:
        """Return the number of held charges, and the first hundred."""
        count, stored = held_through(connection, self._through, self._unstored_contracts, LISTED)
        return self._unstored_count + count, (self._unstored + stored)[:LISTED]


def error_summary(error: BaseException) -> str:
    """Return the summary of a run that ended with an error."""
    first_line = str(error).partition("\n")[0]
    if isinstance(error, LedgerError) and error.message == first_line:
        return error.message
    return first_line and Message("job.unexpected_error", error=first_line)
