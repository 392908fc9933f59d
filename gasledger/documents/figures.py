"""Figures and dates as a Japanese office writes them."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from tariffs.base.arithmetic import DOWN_TO_SEN, Exact, plain
from tariffs.base.months import month_number

_MINUS = "△"
_DECIMALS_KEPT = 4


def as_printed(value: Exact) -> Decimal:
    """Return a figure as it is printed. A quotient that does not end within four decimals is cut to two."""
    if not isinstance(value, Fraction):
        return Decimal(value)
    scaled = value * 10**_DECIMALS_KEPT
    return Decimal(int(scaled)).scaleb(-_DECIMALS_KEPT) if scaled.denominator == 1 else DOWN_TO_SEN.apply(value)


def figure(value: Exact, places: int = 0) -> str:
    """Format a figure with at least that many decimals: 1,234.50, or △1,234.50 if it is negative."""
    number = as_printed(value)
    whole, point, decimals = plain(number.copy_abs(), places).partition(".")
    return f"{_MINUS if number < 0 else ''}{int(whole):,}{point}{decimals}"


def signed(value: Exact, places: int = 0) -> str:
    return ("+" if value > 0 else "") + figure(value, places)


def amount(value: Exact) -> str:
    """Format an amount of money. One that no rule has rounded to the yen has at least two decimals."""
    return figure(value, 0 if isinstance(value, int) else 2)


def yen(value: Exact) -> str:
    return f"{amount(value)}円"


def usage_figure(value: Exact) -> str:
    """Format a usage or an index. One in tenths always shows its decimal: 3.0."""
    return figure(value, 1 if isinstance(value, Decimal) else 0)


def m3(value: Exact) -> str:
    return f"{figure(value)}m³"


def day(value: date) -> str:
    return f"{value.year}年{value.month}月{value.day}日"


def month(value: str) -> str:
    return f"{value[:4]}年{month_number(value)}月"
