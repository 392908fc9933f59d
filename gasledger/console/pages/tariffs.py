"""Tariffs, their prices month by month, and the steps of one month's prices."""

from decimal import Decimal

from fastapi import Response

from gasledger.console.charts import Chart
from gasledger.console.visit import Visit
from gasledger.services.browsing.tariffs import month_prices, tariff_details
from gasledger.services.tariffs import tariff_list
from tariffs.bill.prices import UnitPrices

_CHART_WIDTH = 540


def listing(visit: Visit) -> Response:
    return visit.page("tariffs", versions=tariff_list(visit.context, visit.view.position))


def tariff(visit: Visit) -> Response:
    found, version, by_month, reasons = tariff_details(visit.view, visit.asked("id"))
    averages = [month.average_price if month else None for month in by_month.values()]
    unit_prices = [_by_column(month) if month else {} for month in by_month.values()]
    # One series for each rate of each season, whose number of rates may differ between versions.
    names = {column: name for of_month in unit_prices for column, (name, _) in of_month.items()}
    columns = sorted(names)
    rates = [[of_month[column][1] if column in of_month else None for of_month in unit_prices] for column in columns]
    base = version.adjustment.base_yen if version.adjustment else None
    return visit.page(
        "tariff",
        tariff=found,
        version=version,
        months=list(by_month.items()),
        reasons=reasons,
        averages=averages,
        base=base,
        columns=[{"months": months, "place": place, "name": names[months, place]} for months, place in columns],
        rates=rates,
        material_chart=Chart.of(list(by_month), [*averages, base], _CHART_WIDTH),
        price_chart=Chart.of(list(by_month), [price for rate in rates for price in rate], _CHART_WIDTH),
    )


def _by_column(month: UnitPrices) -> dict[tuple[tuple[int, ...], int], tuple[str | None, Decimal]]:
    """Return each rate's name and price, by the months of its season and its place among that season's rates."""
    pairs = enumerate(zip(month.rates, month.unit_prices, strict=True))
    return {(rate.months or (), place): (rate.name, price) for place, (rate, price) in pairs}


def prices(visit: Visit) -> Response:
    found, version = month_prices(visit.view, visit.asked("tariff"), visit.asked("month"))
    return visit.page("prices", prices=found, version=version)
