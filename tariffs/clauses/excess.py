"""The penalties for exceeding the contracted capacity or peak-season usage (超過補償料)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from pydantic import Field

from tariffs.base.arithmetic import DOWN, UP, Exact, times, total
from tariffs.base.labels import Label
from tariffs.base.messages import Message
from tariffs.base.steps import Sheet
from tariffs.base.values import Positive
from tariffs.clauses.base import Clause, Count
from tariffs.clauses.peak_season import require_peak_season

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class Excess(Clause):
    """Usage above `tolerance` times the contract's costs `multiplier` times its basic charge, for `months` months."""

    tolerance: Positive = Field(description="This times the contracted figure, rounded up, is free of penalty.")
    multiplier: Positive = Field(description="A factor on the basic charge of the excess.")
    months: Count = Field(description="For how many months that is charged.")


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if an excess lacks its peak season, or the basic charge that prices it."""
    if version.penalties.max_hourly_excess:
        yield from require_peak_season(version)
        if not version.has_basic("flow"):
            yield Message("tariff_check.needs_flow_basic")
    if version.penalties.peak_season_excess and not version.has_basic("peak_season"):
        yield Message("tariff_check.needs_peak_season_basic")


def excess_threshold(sheet: Sheet, rule: Excess, contracted: Exact) -> int:
    """Return the most that may be used without a penalty."""
    return sheet.round(
        Label("step.threshold"),
        rule.clause,
        "{contracted} × {tolerance}",
        times(contracted, rule.tolerance),
        UP,
        contracted=contracted,
        tolerance=rule.tolerance,
    )


def excess_amount(
    sheet: Sheet,
    label: Label,
    clause: str,
    rule: Excess,
    actual: Exact,
    contracted: Exact,
    unit_yen: Decimal,
    months: int,
) -> int:
    """Return the penalty on the usage above the tolerance, for that many months."""
    return sheet.round(
        label,
        clause,
        "({actual} − {contracted} × {tolerance}) × {unit_yen} × {multiplier} × {months}",
        times(total(actual, -times(contracted, rule.tolerance)), unit_yen, rule.multiplier, months),
        DOWN,
        actual=actual,
        contracted=contracted,
        tolerance=rule.tolerance,
        unit_yen=unit_yen,
        multiplier=rule.multiplier,
        months=months,
    )
