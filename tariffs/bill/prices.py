"""A month's unit prices: the raw-material adjustment (原料費調整), then any subsidy."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from tariffs.base.arithmetic import HALF_UP_TO_TENS, exactly, plain, ratio
from tariffs.base.labels import Formula, Label, word
from tariffs.base.messages import Message
from tariffs.base.months import add_months, months_through
from tariffs.base.results import Json, Key, as_json, json_keys
from tariffs.base.steps import Held, Sheet, Step
from tariffs.bill.versions import Published
from tariffs.clauses.adjustment import Adjustment, adjusted_price, limited_average, price_change, weighted_average
from tariffs.clauses.volume import Rate
from tariffs.schema.version import TariffVersion

# A billing month is priced on the three months that ended three months before it.
WINDOW_FIRST, WINDOW_LAST = -5, -3

_COMMODITY_NAMES = {"lng": "step_word.lng", "lpg": "step_word.lpg", "propane": "step_word.propane"}


class Imports(NamedTuple):
    """One month's imports of one commodity, from the trade statistics (貿易統計)."""

    tonnes: Decimal
    thousand_yen: Decimal
    event: str


class Announced(NamedTuple):
    """A published average price or subsidy, and the event that gave it."""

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
    """A tariff's yen per m³ for one billing month, one for each rate. The averages are None with no adjustment."""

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
    """The published figures that unit prices rest on. It must not change once a price has been asked for."""

    statistics: dict[tuple[str, str], Imports] = field(default_factory=dict)  # by commodity and month
    averages: dict[tuple[str, str], Announced] = field(default_factory=dict)  # by commodity and first month
    subsidies: dict[str, Announced] = field(default_factory=dict)  # by billing month
    _cached: dict[tuple[str, str], UnitPrices] = field(default_factory=dict)

    def unit_prices(self, published: Published, month: str) -> UnitPrices:
        """Return a version's unit prices for a billing month. Raises Held while a figure is missing."""
        key = published.event, month
        if key not in self._cached:
            with exactly():
                self._cached[key] = self._calculate(published.version, month)
        return self._cached[key]

    def has_average(self, commodity: str, month: str) -> bool:
        """Return whether a commodity has all the figures that a billing month needs."""
        return not self._gaps(commodity, month)

    def _gaps(self, commodity: str, month: str) -> list[str]:
        """Return the months whose imports a billing month lacks. If none had any imports, that is all three."""
        window = _window(month)
        if (commodity, window[0]) in self.averages:
            return []
        if gaps := [imported for imported in window if (commodity, imported) not in self.statistics]:
            return gaps
        return [] if any(self.statistics[commodity, imported].tonnes for imported in window) else window

    def _calculate(self, version: TariffVersion, month: str) -> UnitPrices:
        sheet = Sheet()
        weighted = average = change = None
        if rule := version.adjustment:
            weighted = self._weighted_average(sheet, rule, month)
            average = limited_average(sheet, rule, month, weighted)
            change = price_change(sheet, rule, average)
        subsidy = self.subsidies.get(month)
        sheets = [Sheet() for _ in version.volume.rates]
        prices = [
            _unit_price(rate_sheet, version, rate, change, subsidy)
            for rate_sheet, rate in zip(sheets, version.volume.rates, strict=True)
        ]
        return UnitPrices(
            tariff=version.id,
            month=month,
            average_before_limits=weighted,
            average_price=average,
            price_change=change,
            subsidy_yen_per_m3=subsidy.yen if subsidy else Decimal(),
            unit_prices=tuple(prices),
            shared_steps=tuple(sheet),
            rate_steps=tuple(map(tuple, sheets)),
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
        averages = {name: self.average(sheet, rule.clause, name, month) for name in commodities}
        return weighted_average(sheet, rule, averages)

    def average(self, sheet: Sheet, clause: str, commodity: str, month: str) -> Decimal:
        """Return one commodity's yen a tonne for a billing month, which must have its figures."""
        window = _window(month)
        label = Label("step.commodity_average", commodity=word(_COMMODITY_NAMES[commodity]))
        span = {"first_month": window[0], "last_month": window[-1]}
        if published := self.averages.get((commodity, window[0])):
            formula = Formula("formula.published_average")
            return sheet.put(label, clause, formula, published.yen, (published.event,), **span)
        imports = [self.statistics[commodity, imported] for imported in window]
        yen, tonnes = sum(row.thousand_yen for row in imports) * 1000, sum(row.tonnes for row in imports)
        formula = Formula("formula.average_of_imports")
        events = tuple(row.event for row in imports)
        return Decimal(
            sheet.round(
                label, clause, formula, ratio(yen, tonnes), HALF_UP_TO_TENS, events, yen=yen, tonnes=tonnes, **span
            )
        )


def _window(month: str) -> list[str]:
    """Return the three months of imports that price a billing month: December to February for May."""
    return list(months_through(add_months(month, WINDOW_FIRST), add_months(month, WINDOW_LAST)))


def _unit_price(
    sheet: Sheet, version: TariffVersion, rate: Rate, change: int | None, subsidy: Announced | None
) -> Decimal:
    price = sheet.put(Label("step.base_unit_price"), rate.clause, Formula("formula.as_printed"), rate.unit_yen)
    if (rule := version.adjustment) and change is not None:
        price = adjusted_price(sheet, rule, version.tax, price, change)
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
