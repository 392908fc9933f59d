"""Tariffs, their prices month by month, and the steps of one month's prices."""

from contextlib import suppress

from fastapi import Response

from gasledger.console.charts import Chart
from gasledger.console.visit import Visit
from ledger.history.reference import Reference
from projections.queries.prices import known_tariff, prices_for, tariff_summaries
from tariffs.base.months import add_months, last_day_of, month_of, months_through
from tariffs.base.steps import Held
from tariffs.bill.prices import WINDOW_LAST, UnitPrices
from tariffs.bill.versions import Tariff

_MONTHS_SHOWN, _CHART_WIDTH = 36, 540


def catalogue(visit: Visit) -> Response:
    return visit.page("tariffs", versions=tariff_summaries(visit.view.reference))


def tariff(visit: Visit) -> Response:
    reference = visit.view.reference
    found = known_tariff(reference, visit.asked("id"))
    # Prices are known ahead of their billing month.
    last = month_of(visit.day) if visit.as_of else add_months(month_of(visit.day), -WINDOW_LAST)
    priced = _priced_months(reference, found, last)
    months = list(months_through(min(priced), max(priced)))[-_MONTHS_SHOWN:] if priced else []
    by_month = [priced.get(month) for month in months]
    averages = [each.average_price if each else None for each in by_month]
    rates = [
        [each.unit_prices[index] if each and index < len(each.unit_prices) else None for each in by_month]
        for index in range(max((len(each.unit_prices) for each in by_month if each), default=0))
    ]
    version = found.nearest(visit.day).version
    base = rule.base_yen if (rule := version.adjustment) else None
    return visit.page(
        "tariff",
        tariff=found,
        version=version,
        months=list(zip(months, by_month, strict=True)),
        averages=averages,
        base=base,
        rates=rates,
        material_chart=Chart.of(months, [*averages, base], _CHART_WIDTH),
        price_chart=Chart.of(months, [price for rate in rates for price in rate], _CHART_WIDTH),
    )


def _priced_months(reference: Reference, tariff: Tariff, last: str) -> dict[str, UnitPrices]:
    """The latest months whose figures are in."""
    first = tariff.versions[0].version.effective
    found: dict[str, UnitPrices] = {}
    for month in reversed(list(months_through(month_of(first), last))):
        with suppress(Held):
            found[month] = reference.market.unit_prices(tariff.in_force(last_day_of(month)), month)
        if len(found) == _MONTHS_SHOWN:
            break
    return found


def prices(visit: Visit) -> Response:
    reference = visit.view.reference
    found = prices_for(reference, visit.asked("tariff"), visit.asked("month"))
    version = reference.tariff(found.tariff).in_force(last_day_of(found.month)).version
    return visit.page("prices", prices=found, version=version)
