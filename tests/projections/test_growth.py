"""One contract's work grows in line with its history. The tests count the lines that run, and never the time."""

import sys
import tracemalloc
from collections import Counter
from datetime import date
from functools import cache
from pathlib import Path

import pytest

from ledger.admission.checker import RuleChecker
from ledger.admission.sender import Sender
from ledger.events.codec import parse
from ledger.history.closes import Closes
from ledger.history.contract import History
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from projections.account.anniversaries import draft_settlements
from projections.account.derive import derive
from projections.account.invoicing import draft_invoices
from projections.account.notices import notices
from projections.account.review import review
from projections.account.snapshots.snapshot import snapshots_of
from projections.books.ageing import aged
from projections.books.invoiced_bills import posted_lines
from projections.books.journal import Days, entries_of, postings
from projections.queries.outlook import outlook
from projections.queries.statement import changes
from projections.rederive import check_contract
from tests.support import histories
from tests.support.events import event, read, reference_of, start
from tests.support.processes import ROOT

TODAY = date.fromisoformat(histories.LAST_DAY)
# The packages that handle a whole history. `tariffs` sees one bill at a time.
COUNTED = tuple(str(Path(ROOT, package)) for package in ("ledger", "projections"))


@cache
def shared():
    return Reference([Recorded(0, each) for _, each in reference_of(histories.shared_events()).recorded])


class Contract:
    """One contract's events, in place of a database."""

    def __init__(self):
        self.recorded, self.invoices = [], 0

    def store(self, events):
        self.recorded += [Recorded(position, each) for position, each in enumerate(events, len(self.recorded) + 1)]

    def append(self, events):
        problems, _ = RuleChecker(Sender("test"), shared(), TODAY, review).on_history("C", self.recorded, events)
        assert [problem for problem in problems if not problem.warning] == []
        self.store(events)

    def run(self, day):
        account, position = derive(History("C", self.recorded, day), shared(), run_day=day), len(self.recorded)
        drafts = draft_invoices(account, day, position)
        snapshots_of(account, position, drafts, None)
        numbered = enumerate(drafts, self.invoices + 1)
        self.store([draft.model_copy(update={"number": number}) for number, draft in numbered])
        self.store(draft_settlements(account, day, position))
        self.invoices += len(drafts)
        return account

    def read_everything(self, earlier):
        history = History("C", self.recorded)
        account = derive(history, shared())
        assert check_contract("C", self.recorded, lambda _: shared()) == self.invoices > 0
        notices(account)
        changes(earlier, account)
        outlook(account, TODAY)
        snapshots_of(account, len(self.recorded), [], None)
        list(aged([history], shared().rules_on, TODAY))
        list(postings(entries_of(self.recorded, shared())))
        list(posted_lines(history, lambda _: shared(), Closes(), Days()))


def lines_run(work, *arguments):
    counts = Counter()

    def count(frame, *_):
        counts[frame.f_code.co_filename, frame.f_lineno] += 1
        return count

    previous = sys.gettrace()
    sys.settrace(lambda frame, *_: count if frame.f_code.co_filename.startswith(COUNTED) else None)
    try:
        work(*arguments)
    finally:
        sys.settrace(previous)
    return counts


def outgrown(short, long):
    """With four times the history, a linear step runs 4 times as often, and a quadratic one 16 times."""
    return {line: (short[line], count) for line, count in long.items() if count > max(9 * short[line], 200)}


def live(story):
    contract = Contract()
    for events in story:
        contract.append(events)
        earlier = contract.run(TODAY)
    contract.read_everything(derive(History("C", earlier.history.recorded[:1]), shared()))


@pytest.mark.parametrize("story", histories.STORIES)
def test_no_step_grows_faster_than_the_history(story):
    shared()
    stories = ([list(map(parse, part)) for part in story(histories.months_of(count))] for count in (24, 96))
    found = outgrown(*(lines_run(live, each) for each in stories))
    if story is histories.changes_of_terms:
        # Each bill cites every change before it, so the causes that a diff lists grow faster.
        found = {line: counts for line, counts in found.items() if not line[0].endswith("statement.py")}
    assert found == {}


def test_verifying_monthly_runs_reads_each_month_once():
    def verified(count):
        contract, months = Contract(), histories.months_of(count)
        first, *others = map(parse, histories.paid(months).first)
        contract.store([first])
        for taken, payment in zip(others[:count], others[count:], strict=True):
            contract.store([taken])
            contract.run(taken.date)
            contract.store([payment])
        return lines_run(check_contract, "C", contract.recorded, lambda _: shared())

    assert outgrown(verified(15), verified(60)) == {}


@pytest.mark.parametrize(
    "daily",
    [lambda day, number: read(day, number), lambda day, _: event("equipment_changed", date=day, equipment=[])],
    ids=["unpaid bills", "changes"],
)
def test_memory_grows_in_line_with_the_history(daily):
    def peak(count):
        days = (date.fromordinal(date(2020, 1, 2).toordinal() + number) for number in range(count))
        contract, reference = Contract(), Reference(shared().recorded)  # with no bill cached
        contract.store(map(parse, [start(day="2020-01-01"), *map(daily, days, range(count))]))
        tracemalloc.start()
        try:
            derive(History("C", contract.recorded), reference)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(1_200) < 6 * peak(300)
