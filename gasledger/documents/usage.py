"""The meters' indexes (指針) of one period, and the usage of the twelve months up to it."""

from collections.abc import Iterator, Mapping

from gasledger.documents.figures import day, figure
from ledger.events.base import Event
from ledger.events.usage import MeterRead, MeterReplaced
from ledger.history.metering import Advance, Period
from projections.account.bills import Billed
from tariffs.base.months import add_months, month_number, months_through

_MONTHS_CHARTED = 12


def meters(period: Period, events: Mapping[str, Event]) -> dict[str, object]:
    rows = [
        [each.meter, "、".join(_marks(each, period, events)), *map(figure, (each.earlier, each.later, each.usage_m3))]
        for each in period.advances
    ]
    notes = []
    if period.estimated:
        notes.append("今回のご使用量は、推定の指針によるものです。")
    if any(each.shared_m3 is not None for each in period.advances):
        notes.append("推定の指針が実際を上回ったため、2期間のご使用量を等分しています。")
    return {"rows": rows, "total": figure(period.usage_m3), "notes": notes}


def _marks(advance: Advance, period: Period, events: Mapping[str, Event]) -> Iterator[str]:
    earlier, later = (events[each] for each in advance.events)
    if isinstance(earlier, MeterReplaced):
        yield f"{day(earlier.date)} 取付け"
    if isinstance(earlier, MeterRead) and earlier.estimated:
        yield "前回は推定"
    if isinstance(later, MeterReplaced):
        yield f"{day(later.date)} 取外し"
    if isinstance(later, MeterRead) and later.date != period.last_day:
        yield f"{day(later.date)} 検針"
    if isinstance(later, MeterRead) and later.estimated:
        yield "推定"
    if advance.shared_m3 is not None:
        yield f"2期間の{figure(advance.shared_m3)}m³を等分"
    elif advance.dial:
        yield "指針が一巡"


def chart(bills: list[Billed], latest: Billed) -> list[dict[str, object]]:
    """By billing month. A month with no read has no bar, which is not the same as a bar of 0."""
    last_month = latest.period.billing_month
    months = list(months_through(add_months(last_month, 1 - _MONTHS_CHARTED), last_month))
    usage: dict[str, int] = {}
    for period in (billed.period for billed in bills if billed.day <= latest.day):
        usage[period.billing_month] = usage.get(period.billing_month, 0) + period.usage_m3
    return [
        {
            "month": str(month_number(month)),
            "year": month[:4] if month == months[0] or month_number(month) == 1 else "",
            "m3": usage.get(month, 0),
            "label": figure(usage[month]) if month in usage else "",
        }
        for month in months
    ]
