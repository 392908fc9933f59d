"""Which contracts may have changed since the read models were last brought up to date."""

from collections.abc import Generator, Iterator
from datetime import date

from ledger.events import OWN_TYPES
from ledger.events.base import Event
from ledger.events.shared import (
    AveragePricesPublished,
    CalorificValueChanged,
    EventVoided,
    HolidaysPublished,
    SubsidyAnnounced,
    TariffPublished,
    TradeStatisticsPublished,
)
from ledger.reference import Reference
from ledger.store import Connection
from tariffs.months import add_months, first_day_of, month_of
from tariffs.prices import WINDOW_FIRST, WINDOW_LAST

# A run writes a contract's rows in the transaction that issues its invoices, so those leave nothing to catch up on.
_QUERY = """
    SELECT contract FROM events
    WHERE position > %(after)s AND position <= %(through)s AND contract IS NOT NULL AND type <> ALL(%(own)s)
    UNION
    SELECT contract FROM work_state
    WHERE due_from <= %(due_by)s OR EXISTS (
        SELECT FROM unnest(%(days)s::date[], %(tariffs)s::text[]) AS reach (day, tariff)
        WHERE horizon >= reach.day AND (reach.tariff IS NULL OR reach.tariff = ANY(tariffs)))
    ORDER BY 1
"""


def touched_contracts(
    connection: Connection, reference: Reference, after: int, through: int, due_by: date | None, page: int
) -> Generator[list[str], None, None]:
    """In order, a page at a time. With `due_by`, also those that a run through that day has work for."""
    reach: dict[str | None, date] = {}
    by_id = {event.id: event for _, event in reference.recorded}
    for position, event in reference.recorded:
        if position > after:
            for tariff, day in _reach(event, by_id, reference):
                reach[tariff] = min(day, reach.get(tariff, day))
    values = {
        "after": after,
        "through": through,
        "own": list(OWN_TYPES),
        "due_by": due_by,
        "days": list(reach.values()),
        "tariffs": list(reach),
    }
    # The server keeps the list, which may hold millions, while the caller commits on the same connection.
    with connection.cursor("touched", withhold=True) as cursor:
        cursor.execute(_QUERY, values)
        while found := cursor.fetchmany(page):
            yield [row[0] for row in found]


def _reach(event: Event, by_id: dict[str, Event], reference: Reference) -> Iterator[tuple[str | None, date]]:
    """The tariff (None for all) and the first day whose charges a shared event can change."""
    for removed in (event.corrects, event.event if isinstance(event, EventVoided) else None):
        if removed in by_id:
            yield from _reach(by_id[removed], by_id, reference)
    # One month early, since a read may name the next month as its billing month.
    match event:
        case TradeStatisticsPublished():
            yield None, first_day_of(add_months(event.month, -WINDOW_LAST - 1))
        case AveragePricesPublished():
            yield None, first_day_of(add_months(event.first_month, -WINDOW_FIRST - 1))
        case SubsidyAnnounced():
            yield None, first_day_of(add_months(event.first_month, -1))
        case HolidaysPublished():
            yield None, date(event.first_year - 2, 1, 1)
        case CalorificValueChanged():
            yield event.tariff, event.date
        case TariffPublished(tariff=version):
            versions = reference.tariff(version.id).versions
            # Before there is any version, the first one stands in for some purposes.
            is_first = not versions or version.effective <= versions[0].version.effective
            yield version.id, date.min if is_first else first_day_of(add_months(month_of(version.effective), -1))
