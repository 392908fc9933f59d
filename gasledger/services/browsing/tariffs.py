"""A tariff with its prices month by month, and one month's prices with their version."""

from collections import Counter
from typing import NamedTuple

from gasledger.services.browsing import day_of
from ledger.history.reference import Reference
from projections.queries.prices import known_tariff, prices_for, version_prices
from projections.queries.view import View
from tariffs.base.months import add_months, last_day_of, month_of, months_through
from tariffs.base.steps import Held
from tariffs.bill.commodity_prices import WINDOW_LAST
from tariffs.bill.prices import UnitPrices
from tariffs.bill.versions import Tariff
from tariffs.schema.version import TariffVersion

_MONTHS_SHOWN = 36


class TariffDetails(NamedTuple):
    """A tariff, and its version of the view's day."""

    tariff: Tariff
    version: TariffVersion
    # By billing month, oldest first and with no month left out. None where a figure is missing.
    prices: dict[str, UnitPrices | None]
    # By billing month, the reason for which it has no prices.
    reasons: dict[str, str]


def tariff_details(view: View, tariff_id: str) -> TariffDetails:
    """Return a tariff with its latest 36 months of prices. Raises NotFound."""
    reference, day = view.reference, day_of(view)
    tariff = known_tariff(reference, tariff_id)
    # Prices are known ahead of their billing month.
    last = month_of(day) if view.as_of else add_months(month_of(day), -WINDOW_LAST)
    priced, reasons = _priced_months(reference, tariff, last)
    shown = [*priced, *(month for month, reason in reasons.items() if reason == "price_unconfirmed")]
    months = list(months_through(min(shown), max(shown)))[-_MONTHS_SHOWN:] if priced else []
    return TariffDetails(tariff, tariff.nearest(day).version, {month: priced.get(month) for month in months}, reasons)


def _priced_months(reference: Reference, tariff: Tariff, last: str) -> tuple[dict[str, UnitPrices], dict[str, str]]:
    """Return the prices of the latest months, up to `last`, whose figures are in, and why the others have none."""
    first = tariff.versions[0].version.effective
    found: dict[str, UnitPrices] = {}
    reasons: dict[str, str] = {}
    for month in reversed(list(months_through(month_of(first), last))):
        try:
            found[month] = version_prices(reference, tariff.in_force(last_day_of(month)), month)
        except Held as held:
            reasons[month] = held.hold.reason
        if len(found) == _MONTHS_SHOWN:
            break
    return found, reasons


def month_prices(view: View, tariff_id: str, month: str) -> tuple[UnitPrices, TariffVersion]:
    """Return a month's unit prices, and the version that gives them. Raises FigureMissing."""
    reference = view.reference
    prices = prices_for(reference, tariff_id, month)
    return prices, reference.tariff(prices.tariff).in_force(last_day_of(prices.month)).version


def tariff_names(view: View) -> dict[str, str]:
    """Return each tariff's name by its id, in the order of the ids. Tariffs of one name get their company too."""
    day, tariffs = day_of(view), sorted(view.reference.tariffs.items())
    versions = {tariff_id: tariff.nearest(day).version for tariff_id, tariff in tariffs if tariff.versions}
    counts = Counter(version.name for version in versions.values())
    return {
        tariff_id: version.name if counts[version.name] == 1 else f"{version.name}（{version.company}）"
        for tariff_id, version in versions.items()
    }
