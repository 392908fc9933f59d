"""Events as the pages list them: as stored, with their business day and what became of them."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.base import ContractEvent, Event
from ledger.events.shared import EventVoided
from ledger.history.contract import History
from ledger.history.effective_events import removals
from ledger.store import event_log
from ledger.store.feed import StoredEvent
from projections.queries.view import View, can_be_stored


class EventLine(NamedTuple):
    stored: StoredEvent
    event: Event
    day: date | None
    # Dated after the view's as-of day, and so left out of its figures.
    is_later: bool
    removed_by: str | None
    is_voided: bool


def lines_of(view: View, rows: Sequence[event_log.Row]) -> list[EventLine]:
    """The rows must be known at the view's position."""
    histories = view.histories(sorted({row.contract for row in rows if row.contract is not None}))
    recorded = [*view.reference.recorded, *(each for history in histories for each in history.recorded)]
    events, removed = dict(recorded), removals(recorded)
    voids = {event.id for event in events.values() if isinstance(event, EventVoided)}
    lines = []
    for row in rows:
        event = events[row.position]
        day, remover = event.day if isinstance(event, ContractEvent) else None, removed.get(event.id)
        is_void = remover in voids and not isinstance(event, EventVoided)
        lines.append(EventLine(StoredEvent.of(row), event, day, _is_later(event, view.as_of), remover, is_void))
    return lines


def lines_by_id(view: View, ids: Sequence[str]) -> list[EventLine]:
    """Newest first, less any that the view does not know."""
    with view.database.connection() as connection:
        rows = [row for _, row in event_log.rows_by_id(connection, list(filter(can_be_stored, ids)))]
    return lines_of(view, sorted((row for row in rows if row.position <= view.position), reverse=True))


def ids_in(history: History, before: int | None = None, kind: str = "") -> list[str]:
    """Newest first, those that were corrected or voided among them."""
    return [
        event.id
        for position, event in reversed(history.recorded)
        if (before is None or position < before) and kind in ("", event.type) and not _is_later(event, history.as_of)
    ]


def _is_later(event: Event, as_of: date | None) -> bool:
    return as_of is not None and isinstance(event, ContractEvent) and event.day > as_of


def flattened(value: object, name: str = "") -> Iterator[tuple[str, str]]:
    """Each field by its path, such as meters[0].index."""
    if isinstance(value, dict):
        for key, part in value.items():
            yield from flattened(part, f"{name}.{key}" if name else key)
    elif isinstance(value, list) and any(isinstance(part, dict | list) for part in value):
        for index, part in enumerate(value):
            yield from flattened(part, f"{name}[{index}]")
    elif isinstance(value, list):
        yield name, ", ".join(map(str, value))
    else:
        yield name, str(value).lower() if isinstance(value, bool) else str(value)
