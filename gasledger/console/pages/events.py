"""The log, newest first, and one event."""

from fastapi import Response

from gasledger.console.timeline import flattened, ids_in, lines_by_id, lines_of
from gasledger.console.visit import Visit
from ledger.errors import NotFound
from ledger.store import event_log
from tariffs.base.values import quoted

_PAGE = 50


def log(visit: Visit) -> Response:
    view, before = visit.view, visit.asked_number("before")
    if contract := visit.asked("contract"):
        view.require_known(contract)
        ids = ids_in(next(view.histories([contract])), before, visit.asked("type"))
        lines, has_more = lines_by_id(view, ids[:_PAGE]), len(ids) > _PAGE
    else:
        last = view.position if before is None else min(before - 1, view.position)
        with view.database.connection() as connection:
            rows = list(event_log.rows(connection, last - _PAGE, last))
        lines, has_more = lines_of(view, rows[::-1]), last > _PAGE
    following = lines[-1].stored.position if has_more else None
    return visit.page("events", contract=contract, lines=lines, following=following)


def event(visit: Visit) -> Response:
    if not (lines := lines_by_id(visit.view, [visit.asked("id")])):
        raise NotFound(f"there is no event {quoted(visit.asked('id'))} at position {visit.view.position}")
    return visit.page("event", line=lines[0], fields=list(flattened(lines[0].stored.event)))
