"""Which charges the shared events after a position can have changed."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import lru_cache

from ledger.events.base import Event
from ledger.events.shared import EventVoided
from ledger.events.traits import OnSnapshot
from ledger.history.reference import Reference


# The key is the Reference object itself, which never changes, so an entry cannot outlive the events behind it.
@lru_cache(maxsize=256)
def affected_from(reference: Reference, position: int) -> Mapping[str | None, date]:
    """Return, by tariff, the first day whose charges the events after a position can have changed.

    The key None stands for every tariff. A subsidy from May 2024 gives {None: date(2024, 4, 1)}.
    """
    first_days: dict[str | None, date] = {}
    by_id = {event.id: event for _, event in reference.recorded}
    for recorded in reference.recorded:
        if recorded.position > position:
            for event in _added_and_removed(recorded.event, by_id):
                if event.traits.on_snapshot is not OnSnapshot.NO_EFFECT:
                    day = _first_day(event, reference)
                    first_days[event.affects_tariff] = min(day, first_days.get(event.affects_tariff, day))
    return first_days


def _added_and_removed(event: Event, by_id: Mapping[str, Event]) -> Iterator[Event]:
    """Yield an event and all that it corrects or voids. A void is left out, since it states no fact of its own."""
    removed_ids = [event.corrects]
    if isinstance(event, EventVoided):
        removed_ids.append(event.event)
    else:
        yield event
    for removed_id in removed_ids:
        if removed_id and removed_id in by_id:
            yield from _added_and_removed(by_id[removed_id], by_id)


def _first_day(event: Event, reference: Reference) -> date:
    if event.affects_tariff is None:
        return event.affects_from
    # A tariff's first version also stands in for the time before it, as `Tariff.nearest` says.
    versions = reference.tariff(event.affects_tariff).versions
    return event.affects_from if versions and event.affects_from > versions[0].version.effective else date.min
