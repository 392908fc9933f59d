"""Which events are effective: neither corrected nor voided. The order in which they came makes no difference."""

from collections.abc import Sequence
from typing import NamedTuple

from ledger.events.base import Event
from ledger.events.shared import EventVoided


class Recorded(NamedTuple):
    position: int
    event: Event


def removals(events: Sequence[Recorded]) -> dict[str, str]:
    """Return the id of each event that is no longer effective, with the id of the one that removed it."""
    # What was corrected stays replaced even when its correction is voided.
    removed = {event.corrects: event.id for _, event in events if event.corrects is not None}
    voids = [event for _, event in events if type(event) is EventVoided and event.id not in removed]
    return removed | {void.event: void.id for void in voids}


def effective_events(events: Sequence[Recorded]) -> Sequence[Recorded]:
    """Return the events that nothing has corrected or voided."""
    for _, event in events:
        if event.corrects is not None or type(event) is EventVoided:
            removed = removals(events)
            return [recorded for recorded in events if recorded.event.id not in removed]
    return events
