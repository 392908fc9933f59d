"""The monthly notice for customers (単位料金のお知らせ): unit prices, and a standard household's bill."""

from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, NamedTuple

from ledger.history.reference import Reference
from projections.queries.prices import FigureMissing, draft_month, prices_for
from projections.queries.quoter import Quoter
from tariffs.base.arithmetic import exactly, plain
from tariffs.base.columns import Heading
from tariffs.base.months import add_months, last_day_of
from tariffs.base.results import Json, Key, as_json, codes, json_keys, when
from tariffs.base.steps import Held
from tariffs.bill.prices import UnitPrices
from tariffs.schema.examples import Circumstances
from tariffs.schema.terms import Terms
from tariffs.schema.version import TariffVersion


class NoticeRow(NamedTuple):
    """One rate, as the tariff states it. The last two figures are None if the month before has no such rate."""

    rate: Annotated[str, Heading("quote.table")]
    up_to: Annotated[Decimal | None, Heading("price_notice.up_to")]
    basic_yen: Annotated[Decimal | None, Heading("price_notice.basic")]
    base_unit_price: Annotated[Decimal, Heading("price_notice.base_unit_price")]
    unit_price: Annotated[Decimal, Heading("price_notice.unit_price")]
    unit_price_with_tax: Annotated[Decimal, Heading("price_notice.with_tax")]
    previous_unit_price: Annotated[Decimal | None, Heading("price_notice.previous")]
    change: Annotated[Decimal | None, Heading("price_notice.change")]


@json_keys(..., "change")
class Household(NamedTuple):
    """A standard household's bill for 30 days (標準家庭), with tax. `previous_amount` is the month before's."""

    usage_m3: int | Decimal
    amount: int
    previous_amount: int | None

    @property
    def change(self) -> int | None:
        return None if self.previous_amount is None else self.amount - self.previous_amount


@json_keys(
    Key("tariff", of="prices.tariff"),
    Key("month", of="prices.month"),
    Key("version", of="version.effective"),
    "fixed",
    Key("prices", form="brief"),
    Key("previous", form="brief"),
    "rows",
    "household",
    *when("no_household", "no_household", codes("no_household")),
)
@dataclass(frozen=True, slots=True, kw_only=True)
class PriceNotice:
    """A billing month's notice. `fixed` is whether a run has recorded these prices.

    `previous` is None if the month before has no prices. `no_household` says why `household` is None.
    """

    version: TariffVersion
    fixed: bool
    prices: UnitPrices
    previous: UnitPrices | None
    rows: tuple[NoticeRow, ...]
    household: Household | None
    no_household: str | None

    def to_json(self) -> Json:
        return as_json(self)


def price_notice(reference: Reference, tariff_id: str, month: str, usage_m3: Decimal, terms: Terms) -> PriceNotice:
    """Return a month's notice, under the version at the end of that month. Raises NotFound or FigureMissing."""
    prices = prices_for(reference, tariff_id, month)
    tariff, month_before = reference.tariff(tariff_id), add_months(prices.month, -1)
    published, previous = tariff.in_force(last_day_of(prices.month)), None
    if tariff.versions[0].version.effective <= last_day_of(month_before):
        with suppress(FigureMissing):
            previous = prices_for(reference, tariff_id, month_before)
    version, earlier = published.version, tariff.nearest(last_day_of(month_before)).version
    household = no_household = None
    try:
        usage, amount = _bill(reference, version, prices.month, usage_m3, terms)
        household = Household(usage, amount, previous_amount=None)
        if previous:
            household = Household(usage, amount, _bill(reference, earlier, month_before, usage_m3, terms)[1])
    except Held as held:
        no_household = None if household else held.hold.detail
    is_alike = previous and earlier.volume.kind == version.volume.kind and _layout(previous) == _layout(prices)
    return PriceNotice(
        version=version,
        fixed=draft_month(reference, published, prices.month, 0) is None,
        prices=prices,
        previous=previous,
        rows=tuple(_row(prices, previous if is_alike else None, index) for index in range(len(prices.rates))),
        household=household,
        no_household=no_household,
    )


def _bill(
    reference: Reference, version: TariffVersion, month: str, usage_m3: Decimal, terms: Terms
) -> tuple[int | Decimal, int]:
    """Return the usage as the tariff counts it, and its bill in yen. Raises Held."""
    bill = Quoter(reference, version, Circumstances(month=month, terms=terms)).bill(usage_m3)
    if bill.hold:
        raise Held(*bill.hold)
    assert bill.usage_m3 is not None
    return bill.usage_m3, bill.due


def _layout(prices: UnitPrices) -> tuple[str, list[Decimal | None]]:
    """Return what two months must share for their unit prices to be compared rate by rate."""
    return prices.prices, [rate.up_to for rate in prices.rates]


def _row(prices: UnitPrices, previous: UnitPrices | None, index: int) -> NoticeRow:
    rate, price = prices.rates[index], prices.unit_prices[index]
    with exactly():
        return NoticeRow(
            rate=rate.name or str(index + 1),
            up_to=rate.up_to,
            basic_yen=None if rate.basic_yen is None else _in_sen(rate.basic_yen),
            base_unit_price=_in_sen(rate.unit_yen),
            unit_price=_in_sen(price),
            unit_price_with_tax=_in_sen(prices.unit_prices_with_tax[index]),
            previous_unit_price=_in_sen(previous.unit_prices[index]) if previous else None,
            change=_in_sen(price - previous.unit_prices[index]) if previous else None,
        )


def _in_sen(yen: Decimal) -> Decimal:
    """Return the same figure, written with at least two decimals."""
    return Decimal(plain(yen, places=2))
