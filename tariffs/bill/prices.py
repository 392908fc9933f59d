"""A month's unit prices: the raw-material adjustment (原料費調整), then any subsidy."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from tariffs.base.arithmetic import DOWN_TO_HUNDREDS, DOWN_TO_SEN, DOWN_TO_TENS, HALF_UP_TO_TENS, exactly, plain, ratio
from tariffs.base.labels import Formula, Label, word
from tariffs.base.messages import Message
from tariffs.base.months import add_months, months_through
from tariffs.base.results import Json, Key, as_json, json_keys
from tariffs.base.steps import Held, Sheet, Step
from tariffs.bill.versions import Published
from tariffs.schema.version import Adjustment, Rate, TariffVersion

# A billing month is priced on the three months that ended three months before it.
WINDOW_FIRST, WINDOW_LAST = -5, -3

_COMMODITY_NAMES = {"lng": "step_word.lng", "lpg": "step_word.lpg", "propane": "step_word.propane"}


class Imports(NamedTuple):
    tonnes: Decimal
    thousand_yen: Decimal
    event: str


class Announced(NamedTuple):
    yen: Decimal
    event: str


@json_keys(
    "tariff",
    "month",
    "average_before_limits",
    "average_price",
    "price_change",
    "subsidy_yen_per_m3",
    Key("unit_prices", of="json_unit_prices"),
    "steps",
)
@dataclass(frozen=True, slots=True)
class UnitPrices:
    """Yen per m³ for one billing month, in the order of the tariff's table. No adjustment, no average."""

    tariff: str
    month: str
    average_before_limits: int | None
    average_price: int | None
    price_change: int | None
    subsidy_yen_per_m3: Decimal
    unit_prices: tuple[Decimal, ...]
    shared_steps: tuple[Step, ...]
    rate_steps: tuple[tuple[Step, ...], ...]

    @property
    def steps(self) -> list[Step]:
        return [*self.shared_steps, *(step for steps in self.rate_steps for step in steps)]

    @property
    def json_unit_prices(self) -> list[str]:
        return [plain(price, places=2) for price in self.unit_prices]

    def to_json(self, steps: bool = True) -> Json:
        return as_json(self, steps)


@dataclass(slots=True)
class Market:
    statistics: dict[tuple[str, str], Imports] = field(default_factory=dict)  # by commodity and month
    averages: dict[tuple[str, str], Announced] = field(default_factory=dict)  # by commodity and first month
    subsidies: dict[str, Announced] = field(default_factory=dict)  # by billing month
    _worked: dict[tuple[str, str], UnitPrices] = field(default_factory=dict)

    def unit_prices(self, published: Published, month: str) -> UnitPrices:
        """Raises Held while a figure is missing."""
        key = published.event, month
        if key not in self._worked:
            with exactly():
                self._worked[key] = self._work(published.version, month)
        return self._worked[key]

    def has_average(self, commodity: str, month: str) -> bool:
        return not self._gaps(commodity, month)

    def _gaps(self, commodity: str, month: str) -> list[str]:
        window = _window(month)
        if (commodity, window[0]) in self.averages:
            return []
        gaps = [each for each in window if (commodity, each) not in self.statistics]
        return gaps if gaps or any(self.statistics[commodity, each].tonnes for each in window) else window

    def _work(self, version: TariffVersion, month: str) -> UnitPrices:
        sheet = Sheet()
        weighted = average = change = None
        if rule := version.adjustment:
            weighted = self._weighted_average(sheet, rule, month)
            average = _limited(sheet, rule, month, weighted)
            change = sheet.round(
                Label("step.price_change"),
                rule.clause,
                Formula("formula.price_change"),
                average - rule.base_yen,
                DOWN_TO_HUNDREDS,
                average=average,
                base=rule.base_yen,
            )
        subsidy = self.subsidies.get(month)
        sheets = [Sheet() for _ in version.volume.rates]
        prices = [
            _unit_price(rate_sheet, version, rate, change, subsidy)
            for rate_sheet, rate in zip(sheets, version.volume.rates, strict=True)
        ]
        subsidy_yen = subsidy.yen if subsidy else Decimal()
        rate_steps = tuple(map(tuple, sheets))
        return UnitPrices(
            version.id, month, weighted, average, change, subsidy_yen, tuple(prices), tuple(sheet), rate_steps
        )

    def _weighted_average(self, sheet: Sheet, rule: Adjustment, month: str) -> int:
        commodities = sorted(rule.weights)
        gaps = [
            Message("hold.imports_gap", commodity=name, months=months)
            for name in commodities
            if (months := self._gaps(name, month))
        ]
        if gaps:
            first, *_, last = _window(month)
            raise Held(
                "prices_missing",
                Message("hold.prices_missing", month=month, gaps=gaps),
                Message("remedy.publish_prices", first=first, last=last),
            )
        averages: dict[str, Decimal] = {name: self.average(sheet, rule.clause, name, month) for name in commodities}
        return sheet.round(
            Label("step.average_price"),
            rule.clause,
            " + ".join(f"{{{name}}} × {{{name}_weight}}" for name in commodities),
            sum(averages[name] * rule.weights[name] for name in commodities),
            HALF_UP_TO_TENS,
            **averages,
            **{f"{name}_weight": rule.weights[name] for name in commodities},
        )

    def average(self, sheet: Sheet, clause: str, commodity: str, month: str) -> Decimal:
        """One commodity's yen a tonne for a billing month, which must have its figures."""
        window = _window(month)
        label = Label("step.commodity_average", commodity=word(_COMMODITY_NAMES[commodity]))
        span = {"first_month": window[0], "last_month": window[-1]}
        if published := self.averages.get((commodity, window[0])):
            formula = Formula("formula.published_average")
            return sheet.put(label, clause, formula, published.yen, (published.event,), **span)
        imports = [self.statistics[commodity, each] for each in window]
        yen, tonnes = sum(each.thousand_yen for each in imports) * 1000, sum(each.tonnes for each in imports)
        formula = Formula("formula.average_of_imports")
        events = tuple(each.event for each in imports)
        return Decimal(
            sheet.round(
                label, clause, formula, ratio(yen, tonnes), HALF_UP_TO_TENS, events, yen=yen, tonnes=tonnes, **span
            )
        )


def _window(month: str) -> list[str]:
    return list(months_through(add_months(month, WINDOW_FIRST), add_months(month, WINDOW_LAST)))


def _limited(sheet: Sheet, rule: Adjustment, month: str, average: int) -> int:
    damping = rule.damping
    if damping and damping.first_month <= month <= damping.last_month and average >= damping.above_yen:
        average = sheet.round(
            Label("step.average_after_relief"),
            damping.clause,
            "{threshold} + ({average} − {threshold}) × {share}",
            damping.above_yen + (average - damping.above_yen) * damping.share,
            DOWN_TO_TENS,
            threshold=damping.above_yen,
            average=average,
            share=damping.share,
        )
    if rule.cap and average > rule.cap.yen:
        label = Label("step.average_after_cap")
        average = sheet.put(label, rule.cap.clause, Formula("formula.above_cap"), rule.cap.yen, average=average)
    return average


def _unit_price(
    sheet: Sheet, version: TariffVersion, rate: Rate, change: int | None, subsidy: Announced | None
) -> Decimal:
    price = sheet.put(Label("step.base_unit_price"), rate.clause, Formula("formula.as_printed"), rate.unit_yen)
    if (rule := version.adjustment) and change is not None:
        with_tax = 1 + version.tax.percent / 100
        price = sheet.round(
            Label("step.adjusted_unit_price"),
            rule.clause,
            f"{{base}} {'−' if change < 0 else '+'} {{coefficient}} × {{change}} ÷ 100 × {{with_tax}}",
            price + rule.yen_per_100_yen * change / 100 * with_tax,
            DOWN_TO_SEN,
            base=price,
            coefficient=rule.yen_per_100_yen,
            change=abs(change),
            with_tax=with_tax,
        )
    if subsidy:
        price = sheet.put(
            Label("step.subsidised_unit_price"),
            word("step_word.government_subsidy"),
            "{price} − {subsidy}",
            price - subsidy.yen,
            (subsidy.event,),
            price=price,
            subsidy=subsidy.yen,
        )
    return price
