"""A fact may be stated twice, but not in two ways."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from datetime import date
from typing import NamedTuple

from ledger.events.base import Event
from ledger.history.problems import Problem
from tariffs.base.messages import Message
from tariffs.base.values import quoted


class Claim(NamedTuple):
    """What an event's field says about a subject. The subject is a message's code and values, such as a day's load."""

    event: Event
    field: str
    subject: str
    subject_values: Mapping[str, str | date]
    says: object


def contradictions(claims: Iterable[Claim]) -> Iterator[Problem]:
    """Yield a problem for each event that disagrees with the first claim on a subject."""
    first_claims: dict[Hashable, Claim] = {}
    reported = set()
    for claim in claims:
        first = first_claims.setdefault((claim.subject, *claim.subject_values.values()), claim)
        pair = claim.event.id, first.event.id
        if claim.says != first.says and pair not in reported:
            reported.add(pair)
            subject = Message(claim.subject, **claim.subject_values)
            cause = Message("admission.disagree", event=quoted(pair[0]), other=quoted(pair[1]), subject=subject)
            yield Problem(pair, claim.field, cause, "contradiction")
