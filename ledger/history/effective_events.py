"""Which events are effective: neither corrected nor voided. The order in which they came makes no difference."""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from ledger.events.base import Event
from ledger.events.shared import EventVoided

_AT = attrgetter("position")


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


def changes_of_effect(events: Sequence[Recorded]) -> Iterator[tuple[int, Event, bool]]:
    """Yield (position, event, whether it is effective from there) for each time that an event comes or goes.

    A payment at position 5, voided at 8, whose void is corrected at 9, is yielded as effective at 5, as not at 8, and
    as effective at 9.
    """
    naming: dict[str | None, list[Recorded]] = {}
    for recorded in events:
        if (event := recorded.event).corrects:
            naming.setdefault(event.corrects, []).append(recorded)
        if type(event) is EventVoided:
            naming.setdefault(event.event, []).append(recorded)
    for own in events:
        if not (links := naming.get(own.event.id)):
            yield own.position, own.event, True
            continue
        links = sorted([own, *links, *(later for link in links for later in naming.get(link.event.id, []))], key=_AT)
        was_effective = False
        for count, (position, _) in enumerate(links, 1):
            if position >= own.position and (own.event.id not in removals(links[:count])) != was_effective:
                was_effective = not was_effective
                yield position, own.event, was_effective
