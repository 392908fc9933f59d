"""Tariffs, their prices month by month, and the steps of one month's prices."""

from fastapi import Response

from gasledger.console.charts import Chart
from gasledger.console.visit import Visit
from gasledger.services.browsing.tariffs import month_prices, tariff_details
from gasledger.services.tariffs import tariff_list

_CHART_WIDTH = 540


def listing(visit: Visit) -> Response:
    return visit.page("tariffs", versions=tariff_list(visit.context, visit.view.position))


def tariff(visit: Visit) -> Response:
    found, version, by_month, reasons = tariff_details(visit.view, visit.asked("id"))
    averages = [month.average_price if month else None for month in by_month.values()]
    unit_prices = [month.unit_prices if month else () for month in by_month.values()]
    # One series for each rate of the tariff's table, whose number of rates may differ between versions.
    rates = [
        [of_month[index] if index < len(of_month) else None for of_month in unit_prices]
        for index in range(max(map(len, unit_prices), default=0))
    ]
    base = version.adjustment.base_yen if version.adjustment else None
    return visit.page(
        "tariff",
        tariff=found,
        version=version,
        months=list(by_month.items()),
        reasons=reasons,
        averages=averages,
        base=base,
        rates=rates,
        material_chart=Chart.of(list(by_month), [*averages, base], _CHART_WIDTH),
        price_chart=Chart.of(list(by_month), [price for rate in rates for price in rate], _CHART_WIDTH),
    )


def prices(visit: Visit) -> Response:
    found, version = month_prices(visit.view, visit.asked("tariff"), visit.asked("month"))
    return visit.page("prices", prices=found, version=version)
