"""Judging new events together with the stored ones, so that each problem is reported on a new event."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from ledger.admission import rules
from ledger.admission.closing import closing_problems
from ledger.admission.contract import existence_problems
from ledger.admission.facts import HistoryFacts
from ledger.admission.links import events_undone, link_problems
from ledger.admission.money import debit_problems
from ledger.admission.moving_in import numbering_problems
from ledger.admission.price_notices import notice_warnings
from ledger.admission.prices import price_problems
from ledger.admission.receipts import assignment_problems, future_receipts
from ledger.admission.sender import Sender
from ledger.admission.shared import acknowledgement_problems, adoption_problems, shared_problems, subsidy_limit_problems
from ledger.admission.summary import SUMMARY_MODELS, Summary, SummaryFacts, summary_of
from ledger.admission.take_over import TAKE_OVER_FIELD
from ledger.events.base import Event
from ledger.events.debit import DebitRequested, result_id
from ledger.events.receipts import RECEIPT
from ledger.events.shared import EventVoided
from ledger.history.contract import History
from ledger.history.effective_events import Recorded
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.base.messages import Message

# New events have no position yet. This one sorts after every real one.
UNSTORED = 2**62


class Review(NamedTuple):
    """The rules that need the calculation, which lives above this package. `check` is also given the new events."""

    check: Callable[[History, Reference, Sequence[Event]], Iterable[Problem]]
    unaffected_by: frozenset[type[Event]] = frozenset()


class CheckResult(NamedTuple):
    """What is wrong with a contract's new events, and the summary to store with them, if any."""

    problems: Sequence[Problem]
    summary: Summary | None


def with_unstored(stored: Sequence[Recorded], new: Iterable[Event]) -> list[Recorded]:
    """Return stored events followed by new ones, as if those had been appended."""
    return [*stored, *(Recorded(UNSTORED, event) for event in new)]


class RuleChecker:
    """Applies every rule of admission to one sender's events. It is pure: the caller fetches what is stored."""

    def __init__(self, sender: Sender, reference: Reference, today: date, review: Review) -> None:
        self.reference = reference
        self._sender, self._today, self._review = sender, today, review
        self._summary_checks = []
        self._routine_models = SUMMARY_MODELS & review.unaffected_by
        for rule in rules.RULES:
            if isinstance(rule, rules.SummaryRule):
                self._summary_checks.append(rule.check)
            else:
                self._routine_models &= rule.unaffected_by

    def shared(
        self,
        new: Sequence[Event],
        linked: Sequence[Recorded],
        last_run_day: Callable[[], date],
        last_invoice_number: Callable[[], int],
    ) -> list[Problem]:
        """Judge events that belong to no contract. Contracts' events are then judged with these in `reference`.

        `linked` has the stored receipts that they correct or void, which are not in the shared data.
        """
        if too_many := list(subsidy_limit_problems(new)):
            return too_many
        before, ids = self.reference, {event.id for event in new}
        receipts = [entry for entry in linked if entry.event.type == RECEIPT]
        links = self._link_problems(with_unstored([*before.recorded, *receipts], new), ids, None)
        links += future_receipts(new, self._today)
        if not (new := [event for event in new if event.type != RECEIPT]):
            return links
        self.reference = Reference(with_unstored(before.recorded, new))
        found = _caused_by_new(shared_problems(self.reference), new, ids, lambda: shared_problems(before), links)
        return [
            *links,
            *found,
            *adoption_problems(before, self.reference, new, last_run_day),
            *numbering_problems(before, self.reference, new, last_invoice_number),
            *closing_problems(before, new, self._today),
            *price_problems(before, self.reference, new),
            *notice_warnings(before, self.reference, new),
            *acknowledgement_problems(self.reference, new),
        ]

    def assignments(self, stored: Sequence[Recorded], new: Sequence[Event]) -> list[Problem]:
        """Judge new events against the receipts that they bear on, and the payments that name those."""
        found = assignment_problems(with_unstored(stored, new))
        return list(_caused_by_new(found, new, {event.id for event in new}, lambda: assignment_problems(stored), ()))

    def is_routine(self, new: Iterable[Event]) -> bool:
        """Tell whether every rule has declared that a summary is enough for events of these types."""
        return self._routine_models.issuperset(map(type, new))

    def on_summary(
        self, contract: str, summary: Summary, new: Sequence[Event], invoices: Mapping[int, str]
    ) -> CheckResult | None:
        """Accept routine events on a contract's summary, or return None if they need `on_history`.

        They need it too if a rule finds anything, because only the history can say which event is to blame.
        """
        if not summary.covers(new):
            return None
        facts = SummaryFacts(contract, summary, new, invoices, self.reference, self._today)
        if facts.needs_tenths():
            return None
        for check in self._summary_checks:
            for _ in check(facts):
                return None
        return CheckResult((), facts.summary_after())

    def on_history(self, contract: str, stored: Sequence[Recorded], new: Sequence[Event]) -> CheckResult:
        """Judge new events with all of a contract's stored ones. The first event of each problem is a new one."""
        recorded, ids = with_unstored(stored, new), {event.id for event in new}
        links = self._link_problems(recorded, ids, contract)
        history = History(contract, recorded)
        facts, found = self._examine(history)
        if not history.exists:
            # The bank's result is recorded whatever has become of the contract, since the money has moved.
            results = ids & {result_id(debit.request, debit.debt) for debit in history.of(DebitRequested)}
            found = [problem for problem in found if problem.events[0] not in results]
        problems = [
            *links,
            *debit_problems(history, self.reference, new),
            *_caused_by_new(found, new, ids, lambda: self._examine(History(contract, stored))[1], links),
        ]
        if facts and all(problem.warning for problem in problems):
            problems += self._review.check(history, self.reference, new)
        return CheckResult(problems, summary_of(facts) if facts else None)

    def _examine(self, history: History) -> tuple[HistoryFacts | None, Iterable[Problem]]:
        """Return a history's problems, and its facts if it has one start and at most one end."""
        if (problems := list(existence_problems(history))) or not history.exists:
            return None, problems
        facts = HistoryFacts(history, self.reference, self._today)
        return facts, rules.problems_of(facts)

    def _link_problems(self, recorded: Sequence[Recorded], ids: Container[str], contract: str | None) -> list[Problem]:
        if not self._sender.is_unrestricted:
            self._sender.require_may_undo(events_undone(recorded, ids))
        return list(link_problems(recorded, ids, contract))


def _caused_by_new(
    problems: Iterable[Problem],
    new: Sequence[Event],
    ids: Container[str],
    earlier: Callable[[], Iterable[Problem]],
    bad_links: Sequence[Problem],
) -> Iterator[Problem]:
    """Yield the problems that new events cause, each on a new event. `earlier` gives those that were there before."""
    # What follows from a bad `corrects` would only repeat it.
    explained = {problem.events[0] for problem in bad_links}
    known: set[tuple[str, str]] | None = None
    by_id = {event.id: event for event in new}
    removals = [event for event in new if event.corrects or isinstance(event, EventVoided)]
    for problem in problems:
        if explained.intersection(problem.events):
            continue
        if problem.events[0] in ids:
            yield problem
        elif culprit := next((event for event in problem.events if event in ids), None):
            yield _moved_to(by_id[culprit], problem)
        elif not problem.warning:
            if known is None:
                known = {(old.events[0], old.code) for old in earlier()}
            if (problem.events[0], problem.code) not in known:
                yield _side_effect(problem, (removals or new)[0])


def _moved_to(event: Event, problem: Problem) -> Problem:
    """Return a problem between a stored event and a new one as a problem of the new one."""
    if problem.code == "read_missing" and problem.field != TAKE_OVER_FIELD:
        # The read is true, whatever was agreed: its bill waits for the missing one.
        return problem._replace(events=(event.id,), field="date", warning=True)
    fields = type(event).model_fields
    field = next(
        (name for name in (problem.field, "index", "final_index", "date", "start", "terms") if name in fields), ""
    )
    return problem._replace(events=(event.id,), field=field)


def _side_effect(problem: Problem, culprit: Event) -> Problem:
    """Return a problem among stored events as a problem of the new event that most likely caused it."""
    field = "event" if isinstance(culprit, EventVoided) else ""
    cause = Message("admission.side_effect", event=repr(problem.events[0]), field=problem.field, cause=problem.cause)
    return Problem((culprit.id,), field, cause, problem.code)
