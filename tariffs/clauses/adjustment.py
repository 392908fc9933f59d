"""The raw-material adjustment (原料費調整): how import prices move the unit prices."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from tariffs.base.arithmetic import DOWN_TO_HUNDREDS, DOWN_TO_TENS, HALF_UP_TO_TENS, down_to_decimals
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.base.values import Month, Positive, PositiveYen, Quantity
from tariffs.clauses.base import Clause, Decimals
from tariffs.clauses.tax import Tax

Commodity = Literal["lng", "lpg", "propane"]


class Cap(Clause):
    """The highest average price that counts."""

    yen: PositiveYen = Field(description="Whole yen a tonne.")


class Damping(Clause):
    """For some billing months, only a share of the average above a threshold counts."""

    above_yen: PositiveYen = Field(description="The threshold, in whole yen a tonne.")
    share: Annotated[Quantity, Field(le=1)] = Field(
        description="The share above it that counts, from 0 to 1. The result is cut to 10 yen."
    )
    first_month: Month = Field(description="The first billing month, as YYYY-MM.")
    last_month: Month = Field(description="The last billing month, as YYYY-MM.")


class Adjustment(Clause):
    """The unit prices move by `yen_per_100_yen` for each 100 yen a tonne away from `base_yen`.

    Tax is added to that movement where the prices include tax.
    """

    base_yen: PositiveYen = Field(description="基準平均原料価格, in yen a tonne. The change from it is cut to 100 yen.")
    weights: Annotated[dict[Commodity, Positive], Field(min_length=1)] = Field(
        description="Each commodity's factor. The blended average is rounded half up to 10 yen."
    )
    yen_per_100_yen: Positive = Field(description="The coefficient, in yen a m³ before tax, such as 0.081.")
    decimals: Decimals = Field(
        default=2, description="How many decimals an adjusted unit price keeps, with the rest dropped. 2 by default."
    )
    cap: Cap | None = None
    damping: Damping | None = None


def weighted_average(sheet: Sheet, rule: Adjustment, averages: Mapping[Commodity, Decimal]) -> int:
    """Return the average raw-material price (平均原料価格) from each commodity's yen a tonne."""
    inputs: dict[str, Decimal] = {str(name): yen for name, yen in averages.items()}
    inputs |= {f"{name}_weight": rule.weights[name] for name in averages}
    formula = " + ".join(f"{{{name}}} × {{{name}_weight}}" for name in averages)
    weighted = sum(yen * rule.weights[name] for name, yen in averages.items())
    return sheet.round(Label("step.average_price"), rule.clause, formula, weighted, HALF_UP_TO_TENS, **inputs)


def limited_average(sheet: Sheet, rule: Adjustment, month: str, average: int) -> int:
    """Return the average price after any damping and any cap."""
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


def price_change(sheet: Sheet, rule: Adjustment, average: int) -> int:
    """Return how far the average price is from the base (原料価格変動額), in whole hundreds of yen."""
    label, formula, base = Label("step.price_change"), Formula("formula.price_change"), rule.base_yen
    return sheet.round(label, rule.clause, formula, average - base, DOWN_TO_HUNDREDS, average=average, base=base)


def adjusted_price(sheet: Sheet, rule: Adjustment, tax: Tax, price: Decimal, change: int) -> Decimal:
    """Return the adjusted unit price (調整単位料金) of one rate."""
    formula = f"{{base}} {'−' if change < 0 else '+'} {{coefficient}} × {{change}} ÷ 100"
    inputs: dict[str, int | Decimal] = {"base": price, "coefficient": rule.yen_per_100_yen, "change": abs(change)}
    movement = rule.yen_per_100_yen * change / 100
    if not tax.is_added:
        formula += " × {with_tax}"
        movement *= tax.multiplier
        inputs["with_tax"] = tax.multiplier
    label, rounding = Label("step.adjusted_unit_price"), down_to_decimals(rule.decimals)
    return sheet.round(label, rule.clause, formula, price + movement, rounding, (), **inputs)
