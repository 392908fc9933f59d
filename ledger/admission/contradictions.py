"""A fact may be stated twice, but not in two ways."""

from collections.abc import Hashable, Iterable, Iterator

from ledger.events.base import Event
from ledger.history.problems import Problem
from tariffs.base.values import quoted

HOW_TO_CORRECT = "a correction needs corrects and reason"

# An event, the field and subject it makes a claim about (in words), and what it claims.
Claim = tuple[Event, str, Hashable, object]


def contradictions(claims: Iterable[Claim]) -> Iterator[Problem]:
    first: dict[Hashable, tuple[Event, object]] = {}
    reported = set()
    for event, field, subject, claim in claims:
        other, earlier_claim = first.setdefault(subject, (event, claim))
        if claim != earlier_claim and (event.id, other.id) not in reported:
            reported.add((event.id, other.id))
            cause = f"{quoted(event.id)} and {quoted(other.id)} disagree on {subject}; {HOW_TO_CORRECT}"
            yield Problem((event.id, other.id), field, cause, "contradiction")
