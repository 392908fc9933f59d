"""Calendar months, held as "YYYY-MM" so that they sort, hash and print as they are."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache

ONE_DAY = timedelta(days=1)


@cache
def month_of(day: date) -> str:
    return f"{day.year:04}-{day.month:02}"


def month_number(month: str) -> int:
    """Return 1 for January, 12 for December."""
    return int(month[5:])


def _ordinal(month: str) -> int:
    return int(month[:4]) * 12 + month_number(month) - 1


@cache
def add_months(month: str, count: int) -> str:
    year, index = divmod(_ordinal(month) + count, 12)
    return f"{year:04}-{index + 1:02}"


def months_between(earlier: str, later: str) -> int:
    return _ordinal(later) - _ordinal(earlier)


def months_through(first: str, last: str) -> Iterator[str]:
    return (add_months(first, offset) for offset in range(months_between(first, last) + 1))


def first_day_of(month: str) -> date:
    return date(int(month[:4]), month_number(month), 1)


def last_day_of(month: str) -> date:
    return first_day_of(add_months(month, 1)) - ONE_DAY


def a_month_after(day: date) -> date:
    """Return the same day of the next month, or that month's last day if it has no such day."""
    last = last_day_of(add_months(month_of(day), 1))
    return last.replace(day=min(day.day, last.day))


def anniversary(day: date, years: int = 1) -> date:
    """Return the first day on which that many whole years have passed: 1 March for 29 February."""
    return date(day.year + years, day.month, 1) + timedelta(days=day.day - 1)
