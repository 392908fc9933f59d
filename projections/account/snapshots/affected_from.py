"""How far back in business time the shared events reach."""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache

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
from ledger.history.reference import Reference
from tariffs.base.months import add_months, first_day_of, month_of
from tariffs.bill.prices import WINDOW_FIRST, WINDOW_LAST


@lru_cache(maxsize=256)
def affected_from(reference: Reference, position: int) -> dict[str | None, date]:
    """By tariff (None for all), the first day whose charges the events after a position can have changed."""
    reach: dict[str | None, date] = {}
    by_id = {event.id: event for _, event in reference.recorded}
    for at, event in reference.recorded:
        if at > position:
            for tariff, day in _reach(event, by_id, reference):
                reach[tariff] = min(day, reach.get(tariff, day))
    return reach


def _reach(event: Event, by_id: dict[str, Event], reference: Reference) -> Iterator[tuple[str | None, date]]:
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
