"""Where each step of a month stands. It is always of the present."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from gasledger.services.freshness import freshen_accounts
from gasledger.services.month.marks import marked_positions
from ledger import clock
from ledger.events.debit import DebitConsignorRegistered
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from projections.books.journal import Days
from projections.collections import reminders
from projections.debits.requests import Request, requests_of
from projections.queries.view import View
from projections.read_models import attention, balances, job_runs, month_progress
from projections.receipts.suspense import open_receipts
from scheduler.jobs.prices import missing_prices
from scheduler.jobs.units import COLLECTIONS
from tariffs.base.messages import Message
from tariffs.base.months import add_months, first_day_of, last_day_of, month_of

# A step is `waiting` while an earlier step or a day has not come, and `unused` if the retailer does not have it.
State = Literal["done", "to_do", "waiting", "unused"]
_REQUESTS_LISTED = 12


class Step(NamedTuple):
    state: State
    lines: list[str]


class ListedRequest(NamedTuple):
    request: Request
    # How many of its debits have no result yet.
    at_the_bank: int


@dataclass(frozen=True, slots=True, kw_only=True)
class MonthSteps:
    """The steps by name, in their order. `next` is the first that is still to do."""

    month: str
    steps: dict[str, Step]
    next: str | None
    requests: list[ListedRequest]
    # How many reminders and stop notices were issued on each day.
    reminder_days: dict[date, int]
    lag: int


def month_in_hand(view: View) -> str:
    """Return the month after the last one that was closed or, if none was, this month."""
    closes, this_month = view.reference.closes, month_of(clock.today())
    return min(add_months(closes[-1].month, 1), this_month) if closes else this_month


def month_steps(view: View, month: str) -> MonthSteps:
    lag, reference, days = freshen_accounts(view), view.reference, Days(first_day_of(month), last_day_of(month))
    in_suspense, reminded = open_receipts(view), reminders.issued(view, None, days)
    with view.database.connection() as connection:
        facts = _Facts(connection, reference, month, days)
        steps = {
            "prices": facts.prices(),
            "reads": facts.reads(),
            "check": facts.check(),
            "run": facts.run(),
            "print": facts.printing(),
            "debits_out": facts.debits_out(),
            "debits_back": facts.debits_back(),
            "receipts": facts.receipts([left for _, left in in_suspense]),
            "reminders": facts.reminders(len(reminded), max((event.derived_at for event in reminded), default=0)),
            "close": facts.close(),
            "journal": facts.journal(),
        }
    # What a closed month lacks is done in the next.
    open_steps = ["journal"] if facts.closed else steps
    return MonthSteps(
        month=month,
        steps=steps,
        next=next((name for name in open_steps if steps[name].state == "to_do"), None),
        requests=facts.requests[-_REQUESTS_LISTED:],
        reminder_days=dict(sorted(Counter(event.date for event in reminded).items())),
        lag=lag,
    )


class _Facts:
    """What the ledger knows of a month. Each method judges one step."""

    def __init__(self, connection: Connection, reference: Reference, month: str, days: Days) -> None:
        self._connection, self._reference, self._days, self._today = connection, reference, days, clock.today()
        self._invoiced = month_progress.invoiced(connection, days)
        self._marks = marked_positions(connection, month)
        self._read = month_progress.count_read_since(connection, days.first)
        self._uses_debits = any(isinstance(event, DebitConsignorRegistered) for _, event in reference.recorded)
        self.closed = reference.closes.covering(days.last)
        at_the_bank = month_progress.open_debits_by_request(connection)
        self.requests = [
            ListedRequest(request, at_the_bank.get(number, 0))
            for number, request in requests_of(reference).items()
            if not request.is_cancelled and (number in at_the_bank or self._is_for_this_month(request))
        ]

    def _is_for_this_month(self, request: Request) -> bool:
        next_month_ends = last_day_of(add_months(month_of(self._days.last), 1))
        return 0 < self._invoiced.first_position < request.position and request.made.debit_date <= next_month_ends

    def _after_the_run(self, is_done: bool, lines: list[str]) -> Step:
        return Step(("done" if is_done else "to_do") if self._invoiced.invoices else "waiting", lines)

    def prices(self) -> Step:
        missing: list[str] = list(missing_prices(self._connection, self._reference, self._days.last))
        return Step("to_do", missing) if missing else Step("done", [Message("month.prices_in")])

    def reads(self) -> Step:
        unread = balances.count_reads_overdue(self._connection, self._days.last, self._days.last.day - 1)
        return Step("to_do" if unread else "done", [Message("month.reads_count", read=self._read, unread=unread)])

    def check(self) -> Step:
        counts = attention.counts_by_kind(self._connection, min(self._today, self._days.last))
        held = counts.get("held", 0) + counts.get("failed", 0)
        lines: list[str] = [Message("month.held_count", held=held, notices=counts.get("notice", 0))]
        return Step("to_do" if held else "done" if self._read else "waiting", lines)

    def run(self) -> Step:
        runs, invoiced = self._reference.runs, self._invoiced
        seen, through = (runs[-1].seen, self._reference.billed_through()) if runs else (0, date.min)
        awaiting = month_progress.count_awaiting_a_run(self._connection, self._days.last, seen, through)
        line = Message("month.run_count", invoices=invoiced.invoices, total=invoiced.total, awaiting=awaiting)
        return Step("to_do" if awaiting else "done" if invoiced.invoices else "waiting", [line])

    def printing(self) -> Step:
        printed = self._marks.get("print", 0)
        is_behind = 0 < printed < self._invoiced.last_position
        return self._after_the_run(printed > 0 and not is_behind, [Message("month.new_invoices")] * is_behind)

    def debits_out(self) -> Step:
        if not self._uses_debits:
            return Step("unused", [Message("month.no_consignor")])
        latest = max([self._marks.get("debits_out", 0), *(listed.request.position for listed in self.requests)])
        return self._after_the_run(latest >= self._invoiced.last_position, [])

    def debits_back(self) -> Step:
        if not self._uses_debits:
            return Step("unused", [])
        unanswered = [listed for listed in self.requests if listed.at_the_bank]
        lines: list[str] = [Message("month.at_the_bank", count=sum(listed.at_the_bank for listed in unanswered))]
        if any(listed.request.made.debit_date <= self._today for listed in unanswered):
            return Step("to_do", lines)
        return Step("done" if self.debits_out().state == "done" and not unanswered else "waiting", lines)

    def receipts(self, in_suspense: list[int]) -> Step:
        if in_suspense:
            return Step("to_do", [Message("month.in_suspense", count=len(in_suspense), total=sum(in_suspense))])
        has_come = month_progress.has_receipts_after(self._connection, self._invoiced.first_position)
        is_done = has_come or not balances.stored_totals(self._connection).outstanding
        return self._after_the_run(is_done, [Message("report.no_suspense")])

    def reminders(self, count: int, last_position: int) -> Step:
        if not self._reference.collection_policy:
            return Step("unused", [Message("month.no_policy")])
        lines: list[str] = [Message("month.reminder_count", count=count)]
        if count and self._marks.get("reminders", 0) <= last_position:
            return Step("to_do", lines)
        runs = job_runs.recent(self._connection, COLLECTIONS, 1, [job_runs.SUCCEEDED])
        return self._after_the_run(
            any((run.through or date.min) >= min(self._today, self._days.last) for run in runs), lines
        )

    def close(self) -> Step:
        if self.closed:
            return Step("done", [Message("month.closed")])
        return Step("to_do", []) if self._days.last < self._today else Step("waiting", [Message("month.not_ended")])

    def journal(self) -> Step:
        if not self.closed:
            return Step("waiting", [Message("closing.still_open")])
        return Step("done" if self._marks.get("journal", 0) >= self.closed.position else "to_do", [])
