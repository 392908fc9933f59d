"""Events as the console lists them: as stored, with their business day and what became of them."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from gasledger.services.paging import Page
from ledger.errors import NotFound
from ledger.events.base import ContractEvent, Event
from ledger.events.shared import EventVoided
from ledger.history.contract import History
from ledger.history.effective_events import removals
from ledger.store import event_log, receipts
from ledger.store.feed import StoredEvent
from projections.queries.view import View, can_be_stored
from tariffs.base.messages import Message
from tariffs.base.values import quoted


class EventLine(NamedTuple):
    """One event of the log. `day` is None for an event that belongs to no contract."""

    stored: StoredEvent
    event: Event
    day: date | None
    # Dated after the view's as-of day, and so left out of its figures.
    is_later: bool
    # The id of the event that corrected or voided it.
    removed_by: str | None
    is_voided: bool


def event_line(view: View, event_id: str) -> EventLine:
    """Return one event. Raises NotFound."""
    if lines := lines_by_id(view, [event_id]):
        return lines[0]
    raise NotFound(Message("console_error.no_event", event=quoted(event_id), position=view.position))


def log_page(view: View, before: int | None, limit: int) -> Page[EventLine, int]:
    """Return the last `limit` events before a position, newest first. `next` is the following page's `before`."""
    last = view.position if before is None else min(before - 1, view.position)
    with view.database.connection() as connection:
        rows = list(event_log.rows(connection, last - limit, last))
    lines = _lines_of(view, rows[::-1])
    return Page(lines, lines[-1].stored.position if last > limit else None, view.position)


def contract_log_page(
    view: View, contract: str, event_type: str, before: int | None, limit: int
) -> Page[EventLine, int]:
    """Return what `log_page` does for one contract, and for one type of event unless `event_type` is blank."""
    view.require_known(contract)
    ids = ids_in(next(view.histories([contract])), before, event_type)
    lines = lines_by_id(view, ids[:limit])
    return Page(lines, lines[-1].stored.position if len(ids) > limit else None, view.position)


def ids_in(history: History, before: int | None = None, event_type: str = "") -> list[str]:
    """Return the ids of a contract's events, newest first, with those that were corrected or voided."""
    return [
        event.id
        for position, event in reversed(history.recorded)
        if (before is None or position < before)
        and event_type in ("", event.type)
        and not _is_later(event, history.as_of)
    ]


def lines_by_id(view: View, ids: Sequence[str]) -> list[EventLine]:
    """Return the events with these ids, newest first, less any that the view does not know."""
    with view.database.connection() as connection:
        rows = [row for _, row in event_log.rows_by_id(connection, list(filter(can_be_stored, ids)))]
    return _lines_of(view, sorted((row for row in rows if row.position <= view.position), reverse=True))


def _lines_of(view: View, rows: Sequence[event_log.Row]) -> list[EventLine]:
    """Return a line for each row. The rows must be known at the view's position."""
    histories = view.histories(sorted({row.contract for row in rows if row.contract is not None}))
    recorded = [*view.reference.recorded, *(entry for history in histories for entry in history.recorded)]
    with view.database.connection() as connection:
        # Unidentified receipts are in no history, and not in the shared data either.
        shared = [StoredEvent.of(row).id for row in rows if row.contract is None]
        recorded += receipts.with_links(connection, shared, view.position) if shared else ()
    by_position, removed = dict(recorded), removals(recorded)
    voids = {event.id for event in by_position.values() if isinstance(event, EventVoided)}
    lines = []
    for row in rows:
        event = by_position[row.position]
        removed_by = removed.get(event.id)
        line = EventLine(
            stored=StoredEvent.of(row),
            event=event,
            day=event.day if isinstance(event, ContractEvent) else None,
            is_later=_is_later(event, view.as_of),
            removed_by=removed_by,
            is_voided=removed_by in voids and not isinstance(event, EventVoided),
        )
        lines.append(line)
    return lines


def _is_later(event: Event, as_of: date | None) -> bool:
    return as_of is not None and isinstance(event, ContractEvent) and event.day > as_of
