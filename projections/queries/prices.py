"""A tariff's unit prices for a billing month."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.errors import BadInput, LedgerError, NotFound
from ledger.events.base import GENERATED_PREFIX
from ledger.events.codec import suggestion
from ledger.events.generated import UnitPricesFixed
from ledger.history.reference import Reference
from tariffs.base.months import last_day_of, month_of, months_through
from tariffs.base.steps import Held
from tariffs.base.values import parse_month, quoted
from tariffs.bill.prices import UnitPrices
from tariffs.bill.versions import Published, Tariff


class FigureMissing(LedgerError):
    """The answer needs a figure that the ledger does not have, and it will not guess one."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def known_tariff(reference: Reference, tariff_id: str) -> Tariff:
    if tariff_id not in reference.tariffs:
        raise NotFound(f"no tariff has the id {quoted(tariff_id)}{suggestion(tariff_id, reference.tariffs)}")
    return reference.tariffs[tariff_id]


class TariffSummary(NamedTuple):
    id: str
    effective: date
    name: str
    company: str
    made_up: bool
    event: str


def tariff_summaries(reference: Reference) -> list[TariffSummary]:
    return [
        TariffSummary(version.id, version.effective, version.name, version.company, version.made_up, event)
        for tariff_id in sorted(reference.tariffs)
        for version, event in reference.tariffs[tariff_id].versions
    ]


def prices_for(reference: Reference, tariff_id: str, month: str) -> UnitPrices:
    """Under the version in force at the end of that month."""
    try:
        parse_month(month)
    except ValueError as error:
        raise BadInput(f"month: {error}") from None
    try:
        return reference.market.unit_prices(known_tariff(reference, tariff_id).in_force(last_day_of(month)), month)
    except Held as held:
        raise FigureMissing(held.hold.reason, f"{held.hold.detail}; append {held.hold.remedy}") from None


def months_in_force(tariff: Tariff, through: date) -> Iterator[tuple[Published, str]]:
    """In the month of a changeover both versions may bill."""
    ends = [published.version.effective for published in tariff.versions[1:]] + [through]
    for published, end in zip(tariff.versions, ends, strict=True):
        months = months_through(month_of(published.version.effective), month_of(min(end, through)))
        yield from ((published, month) for month in months)


def draft_prices(reference: Reference, through: date, derived_at: int) -> Iterator[UnitPricesFixed]:
    """For each month whose figures are in, and whose prices are not yet fixed as those figures give them."""
    for tariff_id in sorted(reference.tariffs):
        for published, month in months_in_force(reference.tariffs[tariff_id], through):
            if draft := draft_month(reference, published, month, derived_at):
                yield draft


def draft_month(reference: Reference, published: Published, month: str, derived_at: int) -> UnitPricesFixed | None:
    try:
        prices = reference.market.unit_prices(published, month)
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
