"""Each commodity's average price for a billing month: as published, or else from the trade statistics (貿易統計)."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from tariffs.base.arithmetic import HALF_UP_TO_TENS, Exact, exactly, ratio
from tariffs.base.labels import Formula, Label, word
from tariffs.base.messages import Message
from tariffs.base.months import add_months, months_through
from tariffs.base.steps import Held, Sheet
from tariffs.bill.price_doubts import Average, Doubt, PriceFigure, doubts_among
from tariffs.clauses.adjustment import Adjustment, weighted_average

# A billing month is priced on the three months that ended three months before it.
WINDOW_FIRST, WINDOW_LAST = -5, -3

_AVERAGE_ROUNDING = HALF_UP_TO_TENS
_COMMODITY_NAMES = {"lng": "step_word.lng", "lpg": "step_word.lpg", "propane": "step_word.propane"}


class Imports(NamedTuple):
    """One month's imports of one commodity, from the trade statistics (貿易統計)."""

    tonnes: Decimal
    thousand_yen: Decimal
    event: str


class Announced(NamedTuple):
    """A published average price, and the event that gave it."""

    yen: Decimal
    event: str


@dataclass
class CommodityPrices:
    """The published figures of LNG, LPG and propane. None may be added once a doubt has been asked for."""

    statistics: dict[tuple[str, str], Imports] = field(default_factory=dict)  # by commodity and month
    averages: dict[tuple[str, str], Announced] = field(default_factory=dict)  # by commodity and first month
    confirmed: set[PriceFigure] = field(default_factory=set)

    @cached_property
    def doubts(self) -> dict[tuple[str, str], Doubt]:
        """The averages that may be mistyped and are not confirmed, by commodity and billing month."""
        with exactly():
            found = [
                doubt for name in _COMMODITY_NAMES for doubt in doubts_among(self.averages_of(name), self.confirmed)
            ]
        return {(doubt.average.commodity, doubt.average.month): doubt for doubt in found}

    def averages_of(self, commodity: str) -> list[Average]:
        """Return a commodity's average for every billing month that has its figures, in order."""
        first_months = {month for name, month in (*self.statistics, *self.averages) if name == commodity}
        found = (self.average_of(commodity, add_months(month, -WINDOW_FIRST)) for month in sorted(first_months))
        return [average for average in found if average]

    def average_of(self, commodity: str, month: str) -> Average | None:
        """Return a commodity's average for a billing month, or None while a figure is missing."""
        if published := self.averages.get((commodity, add_months(month, WINDOW_FIRST))):
            return Average(commodity, month, published.yen, (published.event,))
        if self._gaps(commodity, month):
            return None
        yen, tonnes, events = self._imports(commodity, month)
        return Average(commodity, month, Decimal(_AVERAGE_ROUNDING.apply(ratio(yen, tonnes))), events)

    def _imports(self, commodity: str, month: str) -> tuple[Exact, Exact, tuple[str, ...]]:
        """Return the yen and the tonnes that a billing month's average comes from, and the ids of their events."""
        rows = [self.statistics[commodity, imported] for imported in _window(month)]
        with exactly():
            yen, tonnes = sum(row.thousand_yen for row in rows) * 1000, sum(row.tonnes for row in rows)
        return yen, tonnes, tuple(row.event for row in rows)

    def _gaps(self, commodity: str, month: str) -> list[str]:
        """Return the months whose imports a billing month lacks. If none had any imports, that is all three."""
        window = _window(month)
        if (commodity, window[0]) in self.averages:
            return []
        if gaps := [imported for imported in window if (commodity, imported) not in self.statistics]:
            return gaps
        return [] if any(self.statistics[commodity, imported].tonnes for imported in window) else window

    def blended_average(self, sheet: Sheet, rule: Adjustment, month: str) -> int:
        """Return a billing month's averages, blended by a tariff's weights. Raises Held while a figure is missing."""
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
        averages = {name: self._average(sheet, rule.clause, name, month) for name in commodities}
        return weighted_average(sheet, rule, averages)

    def _average(self, sheet: Sheet, clause: str, commodity: str, month: str) -> Decimal:
        """Return one commodity's yen a tonne for a billing month, which must have its figures."""
        window = _window(month)
        label = Label("step.commodity_average", commodity=word(_COMMODITY_NAMES[commodity]))
        span = {"first_month": window[0], "last_month": window[-1]}
        if published := self.averages.get((commodity, window[0])):
            formula = Formula("formula.published_average")
            return sheet.put(label, clause, formula, published.yen, (published.event,), **span)
        yen, tonnes, events = self._imports(commodity, month)
        formula = Formula("formula.average_of_imports")
        return Decimal(
            sheet.round(
                label, clause, formula, ratio(yen, tonnes), _AVERAGE_ROUNDING, events, yen=yen, tonnes=tonnes, **span
            )
        )


def _window(month: str) -> list[str]:
    """Return the three months of imports that price a billing month: December to February for May."""
    return list(months_through(add_months(month, WINDOW_FIRST), add_months(month, WINDOW_LAST)))
