"""The field types of tariff files and events, with their limits."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from functools import lru_cache
from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
)

from tariffs.base.arithmetic import plain
from tariffs.base.messages import Message

# Japan has had no summer time since 1951, so a fixed offset needs no time-zone database.
JAPAN = timezone(timedelta(hours=9))

FIRST_YEAR, LAST_YEAR = 1952, 2199
HOURS_A_DAY = 24
MAX_DIGITS = 13
MAX_DECIMALS = 18
MAX_YEN = 10**MAX_DIGITS - 1
MAX_NAME_LENGTH = 200
MAX_TEXT_LENGTH = 2000

_NUMBER = re.compile(r"-?[0-9]{1,40}(\.[0-9]{1,40})?")
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_MONTH = re.compile(r"[0-9]{4}-(0[1-9]|1[0-2])")
# No control character, and no space at either end. As a pattern it is checked without a call into Python.
NAME_PATTERN = r"^[^\s\p{Cc}](?:\P{Cc}*[^\s\p{Cc}])?$"


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def quoted(value: object) -> str:
    """Return a user's value in a form that is short, and safe to put in a message."""
    try:
        text = repr(value) if isinstance(value, str) else str(value)
    except ValueError:  # an integer too long to print
        return Message("input.huge_number")
    return text if len(text) <= 60 else f"{text[:57]}..."


def _number(value: object) -> Decimal:
    if type(value) is int and 0 <= value <= MAX_YEN:
        return Decimal(value)
    if type(value) is str and len(value) <= MAX_DIGITS and value.isascii() and value.isdigit():
        return Decimal(value)
    if isinstance(value, float):
        raise ValueError(Message("input.float", value=str(value)))
    if type(value) is not int and not isinstance(value, Decimal) and not _NUMBER.fullmatch(str(value)):
        raise ValueError(Message("input.not_a_number", value=quoted(value)))
    number = value if isinstance(value, Decimal) else Decimal(value if isinstance(value, int) else str(value))
    if not number.is_finite() or number.adjusted() >= MAX_DIGITS:
        raise ValueError(Message("input.too_large", value=quoted(value), digits=MAX_DIGITS))
    if int(number.as_tuple().exponent) < -MAX_DECIMALS:
        raise ValueError(Message("input.too_precise", value=quoted(value), decimals=MAX_DECIMALS))
    if number < 0:
        raise ValueError(Message("input.negative", value=quoted(value)))
    return number.copy_abs()


_number_in_text = lru_cache(maxsize=8_192)(_number)


def _day_of_hours(value: object, check: ValidatorFunctionWrapHandler) -> object:
    """Parse 24 figures given as text through a cache, since they repeat. Other input gets the ordinary checks."""
    if type(value) is list and len(value) == HOURS_A_DAY and set(map(type, value)) == {str}:
        with suppress(ValueError):
            return tuple(map(_number_in_text, value))
    return check(value)


def _above_zero(number: Decimal) -> Decimal:
    if not number:
        raise ValueError(Message("input.zero"))
    return number


def _check_year(year: int, value: object) -> None:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(Message("input.year_out_of_range", value=quoted(value), first=FIRST_YEAR, last=LAST_YEAR))


def parse_day(value: object) -> date:
    return _parse_days_text(value) if type(value) is str else _parse_day(value)


def _parse_day(value: object) -> date:
    if type(value) is date:
        day = value
    elif isinstance(value, str) and _DAY.fullmatch(value):
        try:
            day = date.fromisoformat(value)
        except ValueError:
            raise ValueError(Message("input.no_such_day", value=value)) from None
    else:
        raise ValueError(Message("input.not_a_date", value=quoted(value)))
    _check_year(day.year, value)
    return day


_parse_days_text = lru_cache(maxsize=8_192)(_parse_day)


def parse_month(value: object) -> str:
    if not isinstance(value, str) or not _MONTH.fullmatch(value):
        raise ValueError(Message("input.not_a_month", value=quoted(value)))
    _check_year(int(value[:4]), value)
    return value


def parse_instant(value: object) -> datetime:
    """Parse an ISO 8601 instant into Japan time. One with no offset is taken to be in Japan time already."""
    instant = value
    if isinstance(value, str) and _DAY.match(value) and len(value) > len("YYYY-MM-DD"):
        try:
            instant = datetime.fromisoformat(value)
        except ValueError:
            instant = None
    if not isinstance(instant, datetime):
        raise ValueError(Message("input.not_an_instant", value=quoted(value)))
    _check_year(instant.year, value)
    return instant.astimezone(JAPAN) if instant.tzinfo else instant.replace(tzinfo=JAPAN)


def _text(value: str) -> str:
    if not value.strip():
        raise ValueError(Message("input.blank"))
    if "\x00" in value:
        raise ValueError(Message("input.nul"))
    return value


_NUMBER_SCHEMA = {"anyOf": [{"type": "number", "minimum": 0}, {"type": "string", "pattern": r"^[0-9]+(\.[0-9]+)?$"}]}

Quantity = Annotated[
    Decimal,
    BeforeValidator(_number),
    PlainSerializer(lambda number: plain(number), return_type=str, when_used="json"),
    WithJsonSchema(_NUMBER_SCHEMA),
]
Positive = Annotated[Quantity, AfterValidator(_above_zero)]
Hourly = Annotated[
    tuple[Quantity, ...], Field(min_length=HOURS_A_DAY, max_length=HOURS_A_DAY), WrapValidator(_day_of_hours)
]
Yen = Annotated[int, Field(strict=True, ge=-MAX_YEN, le=MAX_YEN)]
PositiveYen = Annotated[int, Field(strict=True, ge=1, le=MAX_YEN)]
Flag = Annotated[bool, Field(strict=True)]
Day = Annotated[date, BeforeValidator(parse_day)]
Month = Annotated[
    str, BeforeValidator(parse_month), WithJsonSchema({"type": "string", "pattern": f"^{_MONTH.pattern}$"})
]
Instant = Annotated[datetime, BeforeValidator(parse_instant)]
Name = Annotated[
    str,
    Field(strict=True, min_length=1, max_length=MAX_NAME_LENGTH, pattern=NAME_PATTERN),
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_NAME_LENGTH}),
]
Text = Annotated[str, Field(strict=True, min_length=1, max_length=MAX_TEXT_LENGTH), AfterValidator(_text)]
