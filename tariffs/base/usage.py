"""A usage or an index in m³: an `int` where a tariff counts whole m³, and a `Decimal` where it counts tenths."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from tariffs.base.arithmetic import DOWN, Exact, Rounding, down_to_decimals, exactly, ratio

Usage = int | Decimal


def usage_rounding(decimals: int) -> Rounding[Any]:
    """Return the rounding that cuts a usage to a tariff's `usage_decimals`."""
    return down_to_decimals(decimals) if decimals else DOWN


def cut_usage(m3: Exact, decimals: int) -> Usage:
    """Return a usage or an index with only that many decimals: 2.89 gives 2 or 2.8."""
    cut: Usage = usage_rounding(decimals).apply(m3)
    return cut


def usage_of_units(units: int, decimals: int) -> Usage:
    """Return the usage of that many of a tariff's smallest units: 28 gives 28 or 2.8."""
    return cut_usage(ratio(units, 10**decimals), decimals)


def total_usage(usages: Sequence[Usage]) -> Usage:
    """Return the sum of some usages, whatever the calling program's decimal context is."""
    if Decimal not in map(type, usages):
        return sum(usages)
    with exactly():
        return sum(usages)
