"""Reading what a person typed into a form or an option. It takes the same forms as the cell of an imported table."""

import re
from collections.abc import Callable
from datetime import date
from typing import TypeVar

from gasledger.files import cells, dates
from tariffs.base.messages import Message
from tariffs.base.values import parse_day, parse_month

Value = TypeVar("Value")

_DAY_AND_TIME = re.compile(r"(?P<day>.+?)[Tt ]? ?(?P<hour>[0-9]{1,2})[:時](?P<minute>[0-9]{2})?分?")
_ISO_INSTANT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:?[0-9]{2}")
_FIGURE = cells.number()


def _read(reader: Callable[[str], Value | None], text: str) -> Value:
    if (value := reader(text)) is None:
        raise ValueError(Message("input.required"))
    return value


def typed_day(value: object) -> date:
    """Return a day, such as 2025/4/10 or 令和7年4月10日. Raises ValueError."""
    return parse_day(dates.day(value) or value if isinstance(value, str) else value)


def normalised_day(text: str) -> str:
    """Return a day as YYYY-MM-DD, however it was typed. Any other text is returned as it is."""
    try:
        return str(typed_day(text))
    except ValueError:
        return text


def typed_month(value: object) -> str:
    """Return a month, such as 2025/4 or 令和7年4月, as YYYY-MM. Raises ValueError."""
    return parse_month(dates.month(value) or value if isinstance(value, str) else value)


def typed_instant(text: str) -> str:
    """Return a day with a time, such as 2025/4/10 9:30, in ISO 8601. Any other text is left for the event to judge."""
    narrow = cells.narrow(text)
    if _ISO_INSTANT.match(narrow) or not (found := _DAY_AND_TIME.fullmatch(narrow)):
        return narrow
    return f"{typed_day(found['day'])}T{found['hour']:0>2}:{found['minute'] or '00'}"


def typed_moment(text: str) -> str:
    """Return a position, a day or a time as the ledger takes it. Any other text is left for the ledger to judge."""
    if re.fullmatch("[0-9]*", text := cells.narrow(text)):
        return text
    try:
        return typed_instant(text) if re.search("[:時]", text) else str(typed_day(text))
    except ValueError:
        return text


def typed_figure(text: str) -> str:
    """Return a quantity in plain digits. Raises ValueError."""
    return _read(_FIGURE, text)


def typed_whole(text: str) -> int:
    """Return a whole number, which may be negative or be written as yen. Raises ValueError."""
    return _read(cells.signed_yen, text)


def typed_code(text: str) -> str:
    """Return a code, such as a bank's, in half-width characters."""
    return cells.narrow(text)
