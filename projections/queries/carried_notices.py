"""The prices that an outlook assumes for a tariff whose latest figures came from its notices."""

from collections.abc import Iterator
from contextlib import suppress

from ledger.events.base import Event
from ledger.events.price_notices import BlendedAveragePublished, UnitPricesPublished
from ledger.events.stored_form import reader_of
from ledger.history.reference import Reference
from tariffs.base.months import add_months, last_day_of, months_through
from tariffs.base.steps import Held
from tariffs.bill.notice_figures import blend_of
from tariffs.bill.prices import Market, UnitPrices
from tariffs.bill.versions import Tariff
from tariffs.clauses.off_season import is_off_season
from tariffs.clauses.volume import rates_in
from tariffs.schema.version import TariffVersion


def carried_notice(reference: Reference, tariff: Tariff, through_month: str) -> tuple[str, list[Event]]:
    """Return the month of a tariff's latest usable notice, and events that repeat it for each month after the last.

    There are none if the commodities' averages go as far, since those are then carried forward.
    """
    months = sorted({event.month for event in reference.price_notices if event.tariff == tariff.id})
    market = reference.market_on(last_day_of(through_month))
    for month in reversed(months):
        published = tariff.nearest(last_day_of(month))
        if not published.version.adjustment or _commodities_reach(market, published.version, months[-1]):
            break
        with suppress(Held):
            prices = market.unit_prices(published, month)
            later = months_through(add_months(months[-1], 1), through_month)
            return month, [event for each in later for event in _repeated(market, tariff, prices, each)]
    return "", []


def _commodities_reach(market: Market, version: TariffVersion, month: str) -> bool:
    series = [market.commodities.averages_of(commodity) for commodity, _ in blend_of(version)[1]]
    return all(averages and averages[-1].month >= month for averages in series)


def _repeated(market: Market, tariff: Tariff, prices: UnitPrices, month: str) -> Iterator[Event]:
    """Yield a notice's figures for a later month, unless the adjustment has changed so that they no longer fit.

    Printed prices are repeated as an adjustment: 150.31 on a base of 145.31 gives 135.46 on a winter base of 130.46.
    """
    source, version = (tariff.nearest(last_day_of(each)).version for each in (prices.month, month))
    subject = {"id": f"outlook:{tariff.id}/{month}", "tariff": tariff.id, "month": month, "confirmed": True}
    if prices.average_before_limits is not None:
        if blend_of(source) == blend_of(version):
            average = {"type": "blended_average_published", "yen_per_tonne": prices.average_before_limits}
            yield reader_of(BlendedAveragePublished)(subject | average)
    elif (source.adjustment, source.tax) == (version.adjustment, version.tax) and not is_off_season(version, month):
        move = market.printed_before_subsidies(source, prices.month)[0] - prices.rates[0].unit_yen
        moved = [max(rate.unit_yen + move, 0) for rate in rates_in(version, month)]
        yield reader_of(UnitPricesPublished)(
            subject | {"type": "unit_prices_published", "unit_prices": moved, "subsidy_deducted": 0}
        )
