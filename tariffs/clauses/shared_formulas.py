"""The formulas that more than one kind of penalty uses."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING

from tariffs.base.arithmetic import DOWN, HALF_UP_TO_SEN, Exact, ratio, times, total
from tariffs.base.labels import Formula, Label, word
from tariffs.base.messages import Message
from tariffs.base.months import month_number
from tariffs.base.steps import Sheet
from tariffs.clauses.off_season import months_in_season
from tariffs.schema.terms import Terms, missing_term, monthly_plan

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


def not_below_zero(sheet: Sheet, label: Label, clause: str, formula: str, amount: int, /, **inputs: Exact) -> int:
    """Write a step whose result is the amount, or 0 if that is negative."""
    return sheet.put(
        label, clause, Formula("formula.never_below_zero", formula) if amount < 0 else formula, max(amount, 0), **inputs
    )


def general_difference(sheet: Sheet, label: Label, clause: str, multiplier: Decimal, general: int, billed: int) -> int:
    """Return how far the bills fall short of a multiple of the general tariff's, but never below 0."""
    ceiling = sheet.round(
        Label("step.general_bills_with_margin"),
        clause,
        "{general} × {multiplier}",
        general * multiplier,
        DOWN,
        general=general,
        multiplier=multiplier,
    )
    return not_below_zero(
        sheet, label, clause, Formula("formula.less_billed"), ceiling - billed, ceiling=ceiling, billed=billed
    )


def require_single_rate(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if a month has several rates. For the checks of the clauses that use `average_unit_price`."""
    if any(len(version.volume.season(month)) > 1 for month in months_in_season(version)):
        yield Message("tariff_check.needs_single_rate")


def average_unit_price(
    sheet: Sheet, clause: str, terms: Terms, prices: Mapping[str, tuple[Exact, tuple[str, ...]]]
) -> Decimal:
    """Return the year's unit prices, each given with its events, weighted by the contracted monthly volumes."""
    plan = monthly_plan(terms)
    volumes = {month: plan[month_number(month) - 1] for month in prices}
    if not any(volumes.values()):
        raise missing_term(word("hold.term_positive_plan"))
    parts = []
    for month, (price, events) in prices.items():
        volume, label = volumes[month], Label("step.planned_volume_at_price", month=month)
        part = times(volume, price)
        parts.append(sheet.put(label, clause, "{volume} m³ × {price}", part, events, volume=volume, price=price))
    label, worth, annual = Label("step.average_unit_price"), total(*parts), sum(volumes.values())
    return sheet.round(
        label, clause, "{worth} ÷ {annual} m³", ratio(worth, annual), HALF_UP_TO_SEN, worth=worth, annual=annual
    )
