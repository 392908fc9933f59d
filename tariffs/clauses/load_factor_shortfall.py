"""The penalty for a year whose load factor is too low (年間負荷率未達補償料)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from tariffs.base.arithmetic import DOWN, Exact, ratio, times, total
from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message
from tariffs.base.steps import Sheet
from tariffs.base.values import Positive
from tariffs.clauses.base import Clause
from tariffs.clauses.peak_season import require_peak_season
from tariffs.clauses.shared_formulas import require_single_rate

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class LoadFactorShortfall(Clause):
    """The lowest load factor allowed, and how the penalty is worked out.

    With `higher_of`, only the higher of this and the year's peak-season excess is owed.
    """

    minimum_percent: Positive = Field(description="The lowest load factor allowed, in percent.")
    method: Literal["missing_volume", "general_difference"] = Field(
        description="Whether it prices the missing volume, or makes the bills up to the general ones."
    )
    multiplier: Positive = Field(default=Decimal(1), description="A factor on the price of the missing volume.")
    general_multiplier: Positive = Field(
        description="The year's bills and the penalty come to at most this times the general bills."
    )
    higher_of: Clause | None = None


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if the penalty lacks its peak season or its single unit price."""
    if rule := version.penalties.load_factor_shortfall:
        yield from require_peak_season(version)
        if rule.method == "missing_volume":
            yield from require_single_rate(version)


def missing_volume(
    sheet: Sheet, rule: LoadFactorShortfall, usage: Exact, take: Exact, peak: Exact, months: int
) -> Exact:
    """Return how far the year fell short of the usage that would have met the load factor."""
    wanted = sheet.put(
        Label("step.usage_at_minimum_load_factor"),
        rule.clause,
        "{peak} ÷ {months} × {percent}% × 12",
        times(ratio(peak, months * 100), rule.minimum_percent, 12),
        peak=peak,
        months=months,
        percent=rule.minimum_percent,
    )
    counted = max(usage, take)
    formula = Formula("formula.missing_beyond_take") if usage < take else "{wanted} − {counted}"
    return sheet.put(
        Label("step.missing_volume"), rule.clause, formula, total(wanted, -counted), wanted=wanted, counted=counted
    )


def missing_volume_amount(sheet: Sheet, rule: LoadFactorShortfall, volume: Exact, price: Decimal) -> int:
    """Return the penalty on the missing volume, before its cap."""
    return sheet.round(
        Label("step.missing_volume_amount"),
        rule.clause,
        "{volume} m³ × {price} × {multiplier}",
        times(volume, price, rule.multiplier),
        DOWN,
        volume=volume,
        price=price,
        multiplier=rule.multiplier,
    )
