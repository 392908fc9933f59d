"""A tariff with its prices month by month, and one month's prices with their version."""

from contextlib import suppress
from typing import NamedTuple

from gasledger.services.browsing import day_of
from ledger.history.reference import Reference
from projections.queries.prices import known_tariff, prices_for
from projections.queries.view import View
from tariffs.base.months import add_months, last_day_of, month_of, months_through
from tariffs.base.steps import Held
from tariffs.bill.prices import WINDOW_LAST, UnitPrices
from tariffs.bill.versions import Tariff
from tariffs.schema.version import TariffVersion

_MONTHS_SHOWN = 36


class TariffDetails(NamedTuple):
    """A tariff, and its version of the view's day."""

    tariff: Tariff
    version: TariffVersion
    # By billing month, oldest first and with no month left out. None where a figure is missing.
    prices: dict[str, UnitPrices | None]


def tariff_details(view: View, tariff_id: str) -> TariffDetails:
    """Return a tariff with its latest 36 months of prices. Raises NotFound."""
    reference, day = view.reference, day_of(view)
    tariff = known_tariff(reference, tariff_id)
    # Prices are known ahead of their billing month.
    last = month_of(day) if view.as_of else add_months(month_of(day), -WINDOW_LAST)
    priced = _priced_months(reference, tariff, last)
    months = list(months_through(min(priced), max(priced)))[-_MONTHS_SHOWN:] if priced else []
    return TariffDetails(tariff, tariff.nearest(day).version, {month: priced.get(month) for month in months})


def _priced_months(reference: Reference, tariff: Tariff, last: str) -> dict[str, UnitPrices]:
    """Return the prices of the latest months, up to `last`, whose figures are in."""
    first = tariff.versions[0].version.effective
    found: dict[str, UnitPrices] = {}
    for month in reversed(list(months_through(month_of(first), last))):
        with suppress(Held):
            found[month] = reference.market.unit_prices(tariff.in_force(last_day_of(month)), month)
        if len(found) == _MONTHS_SHOWN:
            break
    return found


def month_prices(view: View, tariff_id: str, month: str) -> tuple[UnitPrices, TariffVersion]:
    """Return a month's unit prices, and the version that gives them. Raises FigureMissing."""
    reference = view.reference
    prices = prices_for(reference, tariff_id, month)
    return prices, reference.tariff(prices.tariff).in_force(last_day_of(prices.month)).version
