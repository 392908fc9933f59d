"""The figures that a retailer records from its own notice: a blended average, or the unit prices as printed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from tariffs.base.arithmetic import exactly
from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message
from tariffs.base.steps import Held, Sheet, shown
from tariffs.base.values import quoted
from tariffs.bill.price_doubts import Average, doubts_among
from tariffs.bill.subsidies import Subsidy
from tariffs.clauses.off_season import is_off_season
from tariffs.clauses.tax import subsidy_as_stated
from tariffs.clauses.volume import Rate, rates_in
from tariffs.schema.version import TariffVersion

# One adjustment moves every rate alike, but for rounding.
_MOST_YEN_APART = Decimal("0.05")

# A tariff's id and its weights. Versions with the same weights have the same blended average.
Blend = tuple[str, frozenset[tuple[str, Decimal]]]
# A tariff's id and all that its unit prices rest on. Versions that agree in this have the same unit prices.
Pricing = tuple[str, tuple[object, ...]]


class BlendedAverage(NamedTuple):
    """A recorded average raw-material price (平均原料価格), before any relief or cap."""

    yen: int
    confirmed: bool
    event: str


class PrintedPrice(NamedTuple):
    """One rate's unit price as printed, and the subsidies that are already taken off it."""

    yen: Decimal
    deducted: tuple[Subsidy, ...]
    event: str

    def before_subsidies(self, sheet: Sheet, version: TariffVersion) -> Decimal:
        """Return the adjusted unit price. Subsidies are added back, so that each is then taken off just once."""
        label, clause = Label("step.adjusted_unit_price"), (version.adjustment or version.volume).clause
        if not self.deducted:
            return sheet.put(label, clause, Formula("formula.as_in_notice"), self.yen, (self.event,))
        back = sum(subsidy_as_stated(Sheet(), version.tax, subsidy.yen, ()) for subsidy in self.deducted)
        formula = Formula("formula.notice_plus_subsidy")
        return sheet.put(label, clause, formula, self.yen + back, (self.event,), printed=self.yen, subsidy=back)


class PrintedPrices(NamedTuple):
    """A month's unit prices as printed, and the yen a m³ of subsidy that are already taken off them."""

    unit_prices: tuple[Decimal, ...]
    subsidy_deducted: Decimal
    confirmed: bool
    event: str

    def by_rate(
        self, version: TariffVersion, month: str, rates: Sequence[Rate], subsidies: Sequence[Subsidy]
    ) -> list[PrintedPrice]:
        """Return the price of each of `rates`. Raises Held unless the figures fit them and the month's subsidies."""
        event = quoted(self.event)
        if fault := count_fault(version, month, len(self.unit_prices)):
            raise Held("prices_missing", fault, Message("price.correct_event", event=event))
        if tuple(rates) != rates_in(version, month):
            detail = Message("price.other_season", month=month, event=event)
            raise Held("prices_missing", detail, Message("price.average_in_place", event=event))
        deducted = self._deducted(month, subsidies)
        return [PrintedPrice(yen, deducted, self.event) for yen in self.unit_prices]

    def _deducted(self, month: str, subsidies: Sequence[Subsidy]) -> tuple[Subsidy, ...]:
        """Return the subsidies that add up to `subsidy_deducted`. With two, of 15 and 3, it may be 0, 15, 3 or 18."""
        for count in range(len(subsidies) + 1):
            for chosen in combinations(subsidies, count):
                if sum(subsidy.yen for subsidy in chosen) == self.subsidy_deducted:
                    return chosen
        event = quoted(self.event)
        detail = Message("price.subsidy_unknown", month=month, yen=shown(self.subsidy_deducted), event=event)
        raise Held("prices_missing", detail, Message("price.announce_or_correct", event=event))


class NoticeDoubt(NamedTuple):
    """Why a recorded figure may be mistyped, and the ids of the events that give it and what it was compared with."""

    detail: Message
    events: tuple[str, ...]

    @property
    def remedy(self) -> Message:
        return Message("price.correct_or_restate", event=quoted(self.events[0]))


def blend_of(version: TariffVersion) -> Blend:
    return version.id, frozenset(version.adjustment.weights.items() if version.adjustment else ())


def pricing_of(version: TariffVersion) -> Pricing:
    rule, rates = version.adjustment, tuple((rate.months, rate.unit_yen) for rate in version.volume.rates)
    return version.id, (
        rates,
        version.tax.percent,
        version.tax.prices,
        rule and rule.model_dump_json(exclude={"clause"}),
    )


@dataclass
class NoticeFigures:
    """Every tariff's recorded figures. None may be added once a doubt has been asked for."""

    # By blend, and then by billing month.
    averages: dict[Blend, dict[str, BlendedAverage]] = field(default_factory=dict)
    # By pricing and billing month.
    prices: dict[tuple[Pricing, str], PrintedPrices] = field(default_factory=dict)

    def add_average(self, version: TariffVersion, month: str, average: BlendedAverage) -> None:
        """Keep the first statement of a figure, unless a later one confirms it."""
        months = self.averages.setdefault(blend_of(version), {})
        if month not in months or average.confirmed > months[month].confirmed:
            months[month] = average

    def add_prices(self, version: TariffVersion, month: str, printed: PrintedPrices) -> None:
        """Keep the first statement of the prices, unless a later one confirms them."""
        key = pricing_of(version), month
        if key not in self.prices or printed.confirmed > self.prices[key].confirmed:
            self.prices[key] = printed

    def average_for(self, version: TariffVersion, month: str) -> BlendedAverage | None:
        months = self.averages.get(blend_of(version)) if self.averages and version.adjustment else None
        return months.get(month) if months else None

    def average_doubt(self, version: TariffVersion, month: str) -> NoticeDoubt | None:
        """Return the doubt on a month's blended average, if the rule for a commodity's finds one."""
        return self._average_doubts.get((blend_of(version), month))

    @cached_property
    def _average_doubts(self) -> dict[tuple[Blend, str], NoticeDoubt]:
        found = {}
        for blend, months in self.averages.items():
            series = [Average(blend[0], key, Decimal(yen), (event,)) for key, (yen, _, event) in sorted(months.items())]
            confirmed = {average.figure for average in series if months[average.month].confirmed}
            with exactly():
                for doubt in doubts_among(series, confirmed):
                    events = doubt.average.events + (doubt.earlier.events if doubt.earlier else ())
                    found[blend, doubt.average.month] = NoticeDoubt(doubt.detail, events)
        return found

    def prices_for(self, version: TariffVersion, month: str) -> PrintedPrices | None:
        return self.prices.get((pricing_of(version), month)) if self.prices else None

    def prices_doubt(self, version: TariffVersion, month: str) -> NoticeDoubt | None:
        """Return the doubt on a month's printed prices, if there is one."""
        printed = self.prices_for(version, month)
        with exactly():
            return _printed_doubt(version, month, printed) if printed else None


def _printed_doubt(version: TariffVersion, month: str, printed: PrintedPrices) -> NoticeDoubt | None:
    """Return a doubt if a price is far from its base, or if an adjustment cannot have moved the rates so.

    On bases of 145.31 and 130.46, prices of 150.31 and 135.46 are sound. With 153.46 the second has moved by 23, not 5.
    """
    if printed.confirmed or count_fault(version, month, len(printed.unit_prices)):
        return None
    where = {"month": month, "event": quoted(printed.event)}
    pairs = [(price, rate.unit_yen) for price, rate in zip(printed.unit_prices, rates_in(version, month), strict=True)]
    for price, base in pairs:
        if not base <= (price + printed.subsidy_deducted) * 2 <= base * 4:
            return NoticeDoubt(
                Message("price.far_from_base", price=shown(price), base=shown(base), **where), (printed.event,)
            )
    moves = [price - base for price, base in pairs]
    if version.adjustment and max(moves) - min(moves) > _MOST_YEN_APART:
        detail = Message("price.uneven_moves", moves=list(map(shown, moves)), **where)
        return NoticeDoubt(detail, (printed.event,))
    return None


def count_fault(version: TariffVersion, month: str, count: int) -> Message | None:
    """Return what is wrong with that many printed prices, or None if there is one for each rate."""
    if is_off_season(version, month):
        return Message("price.off_season", tariff=version.id, month=month)
    if count == len(rates := rates_in(version, month)):
        return None
    return Message("price.wrong_count", count=count, rates=len(rates), tariff=version.id, month=month)
