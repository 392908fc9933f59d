"""The meters' indexes (指針) of one period, and the usage of the twelve months up to it."""

from collections.abc import Iterator, Mapping

from gasledger.documents.figures import day, usage_figure
from ledger.events.base import Event
from ledger.events.usage import MeterAdded, MeterRead, MeterRemoved, MeterReplaced
from ledger.history.metering import Period
from ledger.history.meters import Advance
from projections.account.bills import Billed
from tariffs.base.months import add_months, month_number, months_through
from tariffs.base.usage import Usage

_MONTHS_CHARTED = 12


def meters(period: Period, events: Mapping[str, Event]) -> dict[str, object]:
    """Return the table of meters, and the notes under it."""
    rows = [
        [
            advance.meter,
            "、".join(_marks(advance, period, events)),
            *map(usage_figure, (advance.earlier, advance.later, advance.usage_m3)),
        ]
        for advance in period.advances
    ]
    notes = []
    if period.agreement:
        measured, agreed = usage_figure(period.measured_m3), usage_figure(period.usage_m3)
        notes.append(
            f"指針による{measured}m³に代えて、協定した{agreed}m³で算定しています（{period.agreement.reason}）。"
        )
    elif period.estimated:
        notes.append("今回のご使用量は、推定の指針によるものです。")
    # Each meter shares its own over-estimate, so two meters may share over different numbers of periods.
    if counts := sorted({advance.shared_periods for advance in period.advances if advance.shared_m3 is not None}):
        periods = "または".join(f"{count}期間" for count in counts)
        notes.append(f"推定の指針が実際を上回ったため、{periods}のご使用量を等分しています。")
    return {"rows": rows, "total": usage_figure(period.measured_m3), "notes": notes}


def remark(period: Period) -> str:
    """Return what follows a period's usage, if that is not simply what the meters showed."""
    if period.agreement:
        return f"（協定。指針では{usage_figure(period.measured_m3)}m³）"
    return "（推定）" if period.estimated else ""


def _marks(advance: Advance, period: Period, events: Mapping[str, Event]) -> Iterator[str]:
    """Yield the remarks on one meter's row."""
    earlier, later = (events[event_id] for event_id in advance.events)
    if isinstance(earlier, MeterReplaced | MeterAdded):
        yield f"{day(earlier.date)} 取付け"
    if isinstance(earlier, MeterRead) and earlier.estimated:
        yield "前回は推定"
    if isinstance(later, MeterReplaced | MeterRemoved):
        yield f"{day(later.date)} 取外し"
    if isinstance(later, MeterRead) and later.date != period.last_day:
        yield f"{day(later.date)} 検針"
    if isinstance(later, MeterRead) and later.estimated:
        yield "推定" if advance.repeated_m3 is None else "前回のご使用量から推定"
    if advance.shared_m3 is not None:
        yield f"{advance.shared_periods}期間の{usage_figure(advance.shared_m3)}m³を等分"
    elif advance.dial:
        yield "指針が一巡"


def chart(bills: list[Billed], latest: Billed) -> list[dict[str, object]]:
    """Return a bar for each billing month. A month with no read has no label, unlike one with a usage of 0."""
    last_month = latest.period.billing_month
    months = list(months_through(add_months(last_month, 1 - _MONTHS_CHARTED), last_month))
    usage: dict[str, Usage] = {}
    for period in (billed.period for billed in bills if billed.day <= latest.day):
        usage[period.billing_month] = usage.get(period.billing_month, 0) + period.usage_m3
    return [
        {
            "month": str(month_number(month)),
            "year": month[:4] if month == months[0] or month_number(month) == 1 else "",
            "tenths": int(usage.get(month, 0) * 10),
            "label": usage_figure(usage[month]) if month in usage else "",
        }
        for month in months
    ]
