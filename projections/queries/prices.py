"""A tariff's unit prices for a billing month."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.chain import MAX_INTEGER
from ledger.errors import LedgerError, NotFound
from ledger.events.base import GENERATED_PREFIX
from ledger.events.generated import UnitPricesFixed
from ledger.history.reference import Reference
from projections.queries.view import month_from
from tariffs.base.messages import Message, clauses
from tariffs.base.months import last_day_of, month_of, months_through
from tariffs.base.steps import Held, Hold
from tariffs.base.validation import with_suggestion
from tariffs.base.values import quoted
from tariffs.bill.prices import UnitPrices
from tariffs.bill.versions import Published, Tariff


class FigureMissing(LedgerError):
    """The answer needs a figure that the ledger does not have, and it will not guess one."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.code, self.message)


def known_tariff(reference: Reference, tariff_id: str) -> Tariff:
    """Return a tariff by its id. Raises NotFound."""
    if tariff_id not in reference.tariffs:
        raise NotFound(
            with_suggestion(Message("query.no_tariff", tariff=quoted(tariff_id)), tariff_id, reference.tariffs)
        )
    return reference.tariffs[tariff_id]


class TariffSummary(NamedTuple):
    """One version of a tariff. `event` is the id of the event that published it."""

    id: str
    effective: date
    name: str
    company: str
    made_up: bool
    event: str


def tariff_summaries(reference: Reference) -> list[TariffSummary]:
    return [
        TariffSummary(
            id=version.id,
            effective=version.effective,
            name=version.name,
            company=version.company,
            made_up=version.made_up,
            event=event,
        )
        for tariff_id in sorted(reference.tariffs)
        for version, event in reference.tariffs[tariff_id].versions
    ]


def version_prices(reference: Reference, published: Published, month: str) -> UnitPrices:
    """Return a version's unit prices for a billing month, by the rules of that month's last day. Raises Held."""
    return reference.market_on(last_day_of(month)).unit_prices(published, month)


def prices_to_fix(reference: Reference, published: Published, month: str) -> UnitPrices:
    """Return what `version_prices` does. Raises Held also if the log cannot store them."""
    prices = version_prices(reference, published, month)
    if prices.average_price and prices.average_price > MAX_INTEGER:
        detail = Message("price.too_large_to_fix", month=month, yen=prices.average_price)
        hold = Hold("amount_too_large", detail, Message("remedy.correct_figure"))
        raise Held(*reference.market.with_likely_cause(hold, published.version, month))
    return prices


def prices_for(reference: Reference, tariff_id: str, month: str) -> UnitPrices:
    """Return a month's unit prices, under the version in force at the end of that month."""
    month = month_from(month)
    try:
        return version_prices(reference, known_tariff(reference, tariff_id).in_force(last_day_of(month)), month)
    except Held as held:
        if held.hold.reason == "off_season":  # nothing that could be appended would give prices
            raise FigureMissing(held.hold.reason, clauses([held.hold.detail, held.hold.remedy])) from None
        raise FigureMissing(
            held.hold.reason, Message("query.figure_missing", detail=held.hold.detail, remedy=held.hold.remedy)
        ) from None


def months_in_force(tariff: Tariff, through: date) -> Iterator[tuple[Published, str]]:
    """Yield each version with each month that it may bill. The month of a changeover comes under both."""
    ends = [published.version.effective for published in tariff.versions[1:]] + [through]
    for published, end in zip(tariff.versions, ends, strict=True):
        months = months_through(month_of(published.version.effective), month_of(min(end, through)))
        yield from ((published, month) for month in months)


def draft_prices(reference: Reference, through: date, derived_at: int) -> Iterator[UnitPricesFixed]:
    """Yield an event for each month whose figures are in, and whose prices are not yet fixed as they give them."""
    for tariff_id in sorted(reference.tariffs):
        for published, month in months_in_force(reference.tariffs[tariff_id], through):
            if draft := draft_month(reference, published, month, derived_at):
                yield draft


def draft_month(reference: Reference, published: Published, month: str, derived_at: int) -> UnitPricesFixed | None:
    """Return the event that fixes a month's prices. None if they are held, or fixed so already."""
    try:
        prices = prices_to_fix(reference, published, month)
    except Held:
        return None
    version = published.version
    names = ("average_price", "price_change", "subsidy_yen_per_m3", "unit_prices")
    figures = {name: getattr(prices, name) for name in names}
    last = reference.fixed_prices.get((version.id, version.effective, month))
    if last and all(getattr(last, name) == figure for name, figure in figures.items()):
        return None
    revision = last.revision + 1 if last else 0
    return UnitPricesFixed(
        type="unit_prices_fixed",
        id=f"{GENERATED_PREFIX}prices/{version.id}/{version.effective}/{month}/{revision}",
        tariff=version.id,
        version=version.effective,
        month=month,
        revision=revision,
        derived_at=derived_at,
        **figures,
    )
