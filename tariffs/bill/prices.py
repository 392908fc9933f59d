"""A month's unit prices: the raw-material adjustment (原料費調整), then any subsidy."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from tariffs.base.arithmetic import exactly, plain
from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message, clauses
from tariffs.base.results import Json, Key, as_json, json_keys, when
from tariffs.base.steps import Held, Hold, Sheet, Step
from tariffs.base.values import quoted
from tariffs.bill.commodity_prices import CommodityPrices
from tariffs.bill.notice_figures import NoticeDoubt, NoticeFigures, PrintedPrice
from tariffs.bill.price_doubts import Doubt
from tariffs.bill.subsidies import Subsidy, less_subsidy, subsidies_covering
from tariffs.bill.versions import Published
from tariffs.clauses.adjustment import Adjustment, adjusted_price, limited_average, price_change
from tariffs.clauses.tax import unit_price_with_tax
from tariffs.clauses.volume import Rate, rates_in
from tariffs.schema.terms import Terms
from tariffs.schema.version import TariffVersion


@json_keys(
    "tariff",
    "month",
    "average_before_limits",
    "average_price",
    "price_change",
    "subsidy_yen_per_m3",
    Key("unit_prices", of="json_unit_prices"),
    "prices",
    Key("unit_prices_with_tax", of="json_unit_prices_with_tax"),
    "steps",
    *when("rebate_yen_per_m3", "rebate_yen_per_m3"),
)
@dataclass(frozen=True, slots=True)
class UnitPrices:
    """A tariff's yen per m³ for one billing month, one for each of that month's `rates`.

    `unit_prices` are as the tariff states them, which `prices` tells. The averages are None with no adjustment,
    and with printed prices that have no blended average beside them. `subsidy_yen_per_m3` is all that is taken off,
    and `rebate_yen_per_m3` the part of it that the company funds.
    """

    tariff: str
    month: str
    average_before_limits: int | None
    average_price: int | None
    price_change: int | None
    subsidy_yen_per_m3: Decimal
    unit_prices: tuple[Decimal, ...]
    shared_steps: tuple[Step, ...]
    rate_steps: tuple[tuple[Step, ...], ...]
    rates: tuple[Rate, ...] = ()
    prices: Literal["with_tax", "before_tax"] = "with_tax"
    unit_prices_with_tax: tuple[Decimal, ...] = ()
    rebate_yen_per_m3: Decimal = Decimal()

    @property
    def steps(self) -> list[Step]:
        return [*self.shared_steps, *(step for steps in self.rate_steps for step in steps)]

    @property
    def government_yen_per_m3(self) -> Decimal:
        return self.subsidy_yen_per_m3 - self.rebate_yen_per_m3

    @property
    def json_unit_prices(self) -> list[str]:
        return [plain(price, places=2) for price in self.unit_prices]

    @property
    def json_unit_prices_with_tax(self) -> list[str]:
        return [plain(price, places=2) for price in self.unit_prices_with_tax]

    def to_json(self, steps: bool = True) -> Json:
        return as_json(self, steps)


@dataclass
class Market:
    """The published figures that unit prices rest on. It must not change once a price has been asked for."""

    commodities: CommodityPrices = field(default_factory=CommodityPrices)
    subsidies: dict[str, list[Subsidy]] = field(default_factory=dict)  # by billing month
    notices: NoticeFigures = field(default_factory=NoticeFigures)
    # Whether an average that is in doubt holds the prices that need it. The edition of the rules decides.
    holds_doubts: bool = False
    _cached: dict[tuple[str, str, str, bool], UnitPrices] = field(default_factory=dict, init=False)

    def unit_prices(
        self, published: Published, month: str, season_month: str | None = None, terms: Terms | None = None
    ) -> UnitPrices:
        """Return a version's unit prices for a billing month. Raises Held while a figure is missing or in doubt.

        `season_month` chooses the rates, where a read names another month than its own. `terms` are those of the
        contract that pays them, which may be exempt from the subsidy.
        """
        season_month, exempt = season_month or month, bool(terms and terms.subsidy_exempt)
        key = published.event, month, season_month, exempt
        if key not in self._cached:
            with exactly():
                self._cached[key] = self._calculate(
                    published.version, month, rates_in(published.version, season_month), exempt
                )
        return self._cached[key]

    def doubts_for(self, version: TariffVersion, month: str) -> Sequence[Doubt | NoticeDoubt]:
        """Return the doubts on the figures that price a version's billing month."""
        if self.notices.prices_for(version, month):
            found = self.notices.prices_doubt(version, month)
        elif self.notices.average_for(version, month):
            found = self.notices.average_doubt(version, month)
        else:
            names = sorted(version.adjustment.weights) if version.adjustment else []
            return [doubt for name in names if (doubt := self.commodities.doubts.get((name, month)))]
        return [found] if found else []

    def subsidies_for(self, version: TariffVersion, month: str, exempt: bool = False) -> list[Subsidy]:
        """Return a billing month's subsidies on a version, the government's first. `exempt` is the contract's term."""
        return subsidies_covering(self.subsidies.get(month, ()), version, exempt)

    def with_likely_cause(self, hold: Hold, version: TariffVersion, month: str) -> Hold:
        """Return a hold that also names the figures here that most likely made its amount too large."""
        if hold.reason != "amount_too_large":
            return hold
        causes = [doubt.detail for doubt in self.doubts_for(version, month)]
        causes += [
            Message("price.subsidy", month=month, yen=f"{subsidy.yen:,f}", event=quoted(subsidy.event))
            for subsidy in self.subsidies_for(version, month)
            if subsidy.yen > max(rate.unit_yen for rate in version.volume.rates)
        ]
        return hold._replace(detail=clauses([hold.detail, *causes])) if causes else hold

    def _calculate(self, version: TariffVersion, month: str, rates: tuple[Rate, ...], exempt: bool) -> UnitPrices:
        sheet = Sheet()
        weighted = average = change = None
        if self.holds_doubts and (doubts := self.doubts_for(version, month)):
            detail, remedy = clauses(doubt.detail for doubt in doubts), clauses(doubt.remedy for doubt in doubts)
            raise Held("price_unconfirmed", detail, remedy)
        printed = self.printed_prices(version, month, rates)
        rule = version.adjustment
        if rule and (weighted := self._average_before_limits(sheet, version, rule, month)) is not None:
            average = limited_average(sheet, rule, month, weighted)
            change = price_change(sheet, rule, average)
        subsidies = self.subsidies_for(version, month, exempt)
        sheets = [Sheet() for _ in rates]
        prices = [
            _unit_price(rate_sheet, version, rate, change, subsidies, printed[index] if printed else None)
            for index, (rate_sheet, rate) in enumerate(zip(sheets, rates, strict=True))
        ]
        with_tax = [
            unit_price_with_tax(rate_sheet, version.tax, price)
            for rate_sheet, price in zip(sheets, prices, strict=True)
        ]
        return UnitPrices(
            tariff=version.id,
            month=month,
            average_before_limits=weighted,
            average_price=average,
            price_change=change,
            subsidy_yen_per_m3=sum((subsidy.yen for subsidy in subsidies), Decimal()),
            rebate_yen_per_m3=sum((each.yen for each in subsidies if each.funded_by == "company"), Decimal()),
            unit_prices=tuple(prices),
            shared_steps=tuple(sheet),
            rate_steps=tuple(map(tuple, sheets)),
            rates=rates,
            prices=version.tax.prices,
            unit_prices_with_tax=tuple(with_tax),
        )

    def printed_prices(self, version: TariffVersion, month: str, rates: Sequence[Rate]) -> list[PrintedPrice]:
        """Return the price of each of `rates` as printed, or none if none are recorded. Raises Held if unusable."""
        printed = self.notices.prices_for(version, month)
        return printed.by_rate(version, month, rates, self.subsidies_for(version, month)) if printed else []

    def printed_before_subsidies(self, version: TariffVersion, month: str) -> list[Decimal]:
        """Return a month's printed prices with any subsidy added back. Raises Held if they cannot be used."""
        with exactly():
            printed = self.printed_prices(version, month, rates_in(version, month))
            return [price.before_subsidies(Sheet(), version) for price in printed]

    def _average_before_limits(self, sheet: Sheet, version: TariffVersion, rule: Adjustment, month: str) -> int | None:
        """Return the recorded blended average, or else the commodities'. Printed prices need neither."""
        blended = self.notices.average_for(version, month)
        if self.notices.prices_for(version, month) and (not blended or self.notices.average_doubt(version, month)):
            return None
        if blended:
            label, formula = Label("step.average_price"), Formula("formula.as_in_notice")
            return sheet.put(label, rule.clause, formula, blended.yen, (blended.event,))
        return self.commodities.blended_average(sheet, rule, month)


def _unit_price(
    sheet: Sheet,
    version: TariffVersion,
    rate: Rate,
    change: int | None,
    subsidies: Sequence[Subsidy],
    printed: PrintedPrice | None,
) -> Decimal:
    price = sheet.put(Label("step.base_unit_price"), rate.clause, Formula("formula.as_printed"), rate.unit_yen)
    if printed:
        price = printed.before_subsidies(sheet, version)
    elif (rule := version.adjustment) and change is not None:
        price = adjusted_price(sheet, rule, version.tax, price, change)
    for subsidy in subsidies:
        price = less_subsidy(sheet, version, price, subsidy)
    return price
