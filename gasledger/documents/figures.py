"""Figures and dates as a Japanese office writes them."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from tariffs.base.arithmetic import DOWN_TO_SEN, Exact, plain
from tariffs.base.months import month_number

_MINUS = "△"
_DECIMALS_KEPT = 4


def as_printed(value: Exact) -> Decimal:
    """A quotient that does not end within a few decimals is cut to the sen."""
    if not isinstance(value, Fraction):
        return Decimal(value)
    scaled = value * 10**_DECIMALS_KEPT
    return Decimal(int(scaled)).scaleb(-_DECIMALS_KEPT) if scaled.denominator == 1 else DOWN_TO_SEN.apply(value)


def figure(value: Exact, places: int = 0) -> str:
    """With at least that many decimals."""
    number = as_printed(value)
    whole, point, decimals = plain(number.copy_abs(), places).partition(".")
    return f"{_MINUS if number < 0 else ''}{int(whole):,}{point}{decimals}"


def signed(value: Exact, places: int = 0) -> str:
    return ("+" if value > 0 else "") + figure(value, places)


def amount(value: Exact) -> str:
    """One that a rule has not rounded to the yen shows its sen."""
    return figure(value, 0 if isinstance(value, int) else 2)


def yen(value: Exact) -> str:
    return f"{amount(value)}円"


def m3(value: Exact) -> str:
    return f"{figure(value)}m³"


def day(value: date) -> str:
    return f"{value.year}年{value.month}月{value.day}日"


def month(value: str) -> str:
    return f"{value[:4]}年{month_number(value)}月"
