"""Exact arithmetic. Sums and products stay decimal; a quotient is a fraction until a rule rounds it."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import Context, Decimal, DivisionByZero, Inexact, InvalidOperation, localcontext
from fractions import Fraction
from functools import cache
from typing import Any, Generic, TypeVar

from tariffs.base.messages import Message

Exact = int | Decimal | Fraction
Rounded = TypeVar("Rounded", int, Decimal)

# Wider than any product of bounded inputs. Should one ever not fit, it raises instead of rounding.
_EXACT = Context(prec=200, traps=[Inexact, InvalidOperation, DivisionByZero])


def exactly() -> AbstractContextManager[Context]:
    """Return a decimal context that never rounds, so that the calling program's own cannot change a result."""
    return localcontext(_EXACT)


def ratio(dividend: Exact, divisor: Exact) -> Fraction:
    """Return the exact quotient."""
    top, top_scale = dividend.as_integer_ratio()
    bottom, bottom_scale = divisor.as_integer_ratio()
    return Fraction(top * bottom_scale, top_scale * bottom)


def _alike(values: tuple[Exact, ...]) -> tuple[Any, ...]:
    # Decimal and Fraction do not mix, and Decimal is much the faster.
    return tuple(Fraction(value) for value in values) if Fraction in map(type, values) else values


def times(*factors: Exact) -> Exact:
    """Return the exact product of any mix of integers, decimals and fractions."""
    product: Exact = math.prod(_alike(factors))
    return product


def total(*terms: Exact) -> Exact:
    """Return the exact sum of any mix of integers, decimals and fractions."""
    result: Exact = sum(_alike(terms))
    return result


def half_up(value: Exact) -> int:
    return math.floor(Fraction(value) + Fraction(1, 2))


@dataclass(frozen=True, slots=True)
class Rounding(Generic[Rounded]):
    """A rule of rounding (端数処理), with the words that a step shows for it."""

    description: Message
    apply: Callable[[Exact], Rounded]


DOWN = Rounding(Message("rounding.down"), int)
UP = Rounding(Message("rounding.up"), lambda value: math.ceil(value))
HALF_UP = Rounding(Message("rounding.half_up"), half_up)
DOWN_TO_TENS = Rounding(Message("rounding.down_to_tens"), lambda value: int(ratio(value, 10)) * 10)
DOWN_TO_HUNDREDS = Rounding(Message("rounding.down_to_hundreds"), lambda value: int(ratio(value, 100)) * 100)
HALF_UP_TO_TENS = Rounding(Message("rounding.half_up_to_tens"), lambda value: half_up(ratio(value, 10)) * 10)
DOWN_TO_SEN = Rounding(Message("rounding.down_to_sen"), lambda value: Decimal(int(value * 100)).scaleb(-2))
HALF_UP_TO_SEN = Rounding(Message("rounding.half_up_to_sen"), lambda value: Decimal(half_up(value * 100)).scaleb(-2))
UP_TO_SEN = Rounding(Message("rounding.up_to_sen"), lambda value: Decimal(math.ceil(value * 100)).scaleb(-2))


@cache
def down_to_decimals(places: int) -> Rounding[Decimal]:
    """Return the rounding that keeps that many decimals, and drops the rest."""
    if places == 2:
        return DOWN_TO_SEN
    description = Message("rounding.down_to_decimals", places=places) if places else DOWN.description
    return Rounding(description, lambda value: Decimal(int(value * 10**places)).scaleb(-places))


def plain(value: Decimal, places: int = 0) -> str:
    """Return the shortest spelling with at least that many decimals, and never an exponent."""
    if not places and (digits := str(value)).isdigit():
        return digits
    whole, _, decimals = f"{value:f}".partition(".")
    decimals = decimals.rstrip("0").ljust(places, "0")
    return f"{whole}.{decimals}" if decimals else whole
