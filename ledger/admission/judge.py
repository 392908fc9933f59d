"""Judges new events together with the stored ones, and lays each problem at the door of a new event."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from datetime import date

from ledger.admission.contract import contract_problems
from ledger.admission.links import link_problems
from ledger.admission.shared import shared_problems
from ledger.events.base import Event
from ledger.events.shared import EventVoided
from ledger.history.contract import History
from ledger.history.effective_events import Recorded
from ledger.history.problems import Problem
from ledger.history.reference import Reference

# Rules that need the calculation, which lives above the ledger. They are given the new events.
Review = Callable[[History, Reference, Sequence[Event]], Iterable[Problem]]

# New events have no position yet; this one sorts after every real one.
UNSTORED = 2**62


def with_unstored(stored: Sequence[Recorded], new: Iterable[Event]) -> list[Recorded]:
    return [*stored, *(Recorded(UNSTORED, event) for event in new)]


def judge_shared(before: Reference, new: Sequence[Event]) -> tuple[Reference, list[Problem]]:
    """The reference data with the new events in it, and what is wrong with them."""
    if not new:
        return before, []
    recorded, ids = with_unstored(before.recorded, new), {event.id for event in new}
    after = Reference(recorded)
    problems = list(link_problems(recorded, ids, None))
    return after, problems + list(_blamed(shared_problems(after), new, ids, lambda: shared_problems(before), problems))


def judge_contract(
    contract: str, stored: Sequence[Recorded], new: Sequence[Event], reference: Reference, today: date, review: Review
) -> tuple[History, list[Problem]]:
    """The history with the new events in it, and its problems. The first event of each is a new one."""
    recorded, ids = with_unstored(stored, new), {event.id for event in new}
    history = History(contract, recorded)
    links = list(link_problems(recorded, ids, contract))
    found = contract_problems(history, reference, today)
    problems = links + list(
        _blamed(found, new, ids, lambda: contract_problems(History(contract, stored), reference, today), links)
    )
    if history.exists and all(problem.warning for problem in problems):
        problems += review(history, reference, new)
    return history, problems


def _blamed(
    problems: Iterable[Problem],
    new: Sequence[Event],
    ids: Container[str],
    earlier: Callable[[], Iterable[Problem]],
    bad_links: Sequence[Problem],
) -> Iterator[Problem]:
    # What follows from a bad `corrects` would only repeat it.
    explained = {problem.events[0] for problem in bad_links}
    known: set[tuple[str, str]] | None = None
    for problem in problems:
        if explained.intersection(problem.events):
            continue
        if problem.events[0] in ids:
            yield problem
        elif culprit := next((event for event in problem.events if event in ids), None):
            yield _seen_from(culprit, problem, new)
        elif not problem.warning:
            if known is None:
                known = {(each.events[0], each.code) for each in earlier()}
            if (problem.events[0], problem.code) not in known:
                yield _side_effect(problem, new)


def _seen_from(culprit: str, problem: Problem, new: Sequence[Event]) -> Problem:
    event = next(event for event in new if event.id == culprit)
    if problem.code == "read_missing":
        # The read is true, whatever was agreed: its bill waits for the missing one.
        return problem._replace(events=(culprit,), field="date", warning=True)
    fields = type(event).model_fields
    field = next(
        (name for name in (problem.field, "index", "final_index", "date", "start", "terms") if name in fields), ""
    )
    return problem._replace(events=(culprit,), field=field)


def _side_effect(problem: Problem, new: Sequence[Event]) -> Problem:
    """A problem among stored events, which only a removal or a new frame for them can have caused."""
    culprit = next((event for event in new if event.corrects or isinstance(event, EventVoided)), new[0])
    field = "event" if isinstance(culprit, EventVoided) else ""
    cause = f"would leave the stored event {problem.events[0]!r} at fault ({problem.field}: {problem.cause})"
    return Problem((culprit.id,), field, cause, problem.code)
