"""The field types of tariff files and events, with their limits, and plain words for what breaks them."""

import re
from collections.abc import Iterator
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
    ValidationError,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
)

from tariffs.base.arithmetic import plain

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
_NAMED_FIELD = re.compile(r"([a-z][a-z0-9_]*): ")
# No control character, and no space at either end. As a pattern it is checked without a call into Python.
_NAME = r"^[^\s\p{Cc}](?:\P{Cc}*[^\s\p{Cc}])?$"


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def quoted(value: object) -> str:
    """A user's value, safe to put in a message and never long."""
    try:
        text = repr(value) if isinstance(value, str) else str(value)
    except ValueError:  # an integer too long to print
        return "a huge number"
    return text if len(text) <= 60 else f"{text[:57]}..."


def _number(value: object) -> Decimal:
    if type(value) is int and 0 <= value <= MAX_YEN:
        return Decimal(value)
    if type(value) is str and len(value) <= MAX_DIGITS and value.isascii() and value.isdigit():
        return Decimal(value)
    if isinstance(value, float):
        raise ValueError(f"{value} is a binary float; give a string, an integer or a Decimal")
    if type(value) is not int and not isinstance(value, Decimal) and not _NUMBER.fullmatch(str(value)):
        raise ValueError(f"{quoted(value)} is not a number such as 12 or 12.5")
    number = value if isinstance(value, Decimal) else Decimal(value if isinstance(value, int) else str(value))
    if not number.is_finite() or number.adjusted() >= MAX_DIGITS:
        raise ValueError(f"{quoted(value)} is too large: at most {MAX_DIGITS} digits before the point")
    if int(number.as_tuple().exponent) < -MAX_DECIMALS:
        raise ValueError(f"{quoted(value)} has more than {MAX_DECIMALS} decimals")
    if number < 0:
        raise ValueError(f"{quoted(value)} is negative")
    return number.copy_abs()


_number_in_text = lru_cache(maxsize=8_192)(_number)


def _day_of_hours(value: object, check: ValidatorFunctionWrapHandler) -> object:
    """As stored they are text, and much the same from day to day. Anything else takes the way that words its faults."""
    if type(value) is list and len(value) == HOURS_A_DAY and set(map(type, value)) == {str}:
        with suppress(ValueError):
            return tuple(map(_number_in_text, value))
    return check(value)


def _above_zero(number: Decimal) -> Decimal:
    if not number:
        raise ValueError("must be above 0")
    return number


def _check_year(year: int, value: object) -> None:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"{quoted(value)} is outside the years {FIRST_YEAR} to {LAST_YEAR}")


def parse_day(value: object) -> date:
    return _parse_days_text(value) if type(value) is str else _parse_day(value)


def _parse_day(value: object) -> date:
    if type(value) is date:
        day = value
    elif isinstance(value, str) and _DAY.fullmatch(value):
        try:
            day = date.fromisoformat(value)
        except ValueError:
            raise ValueError(f"there is no such day as {value}") from None
    else:
        raise ValueError(f"{quoted(value)} is not a date written YYYY-MM-DD")
    _check_year(day.year, value)
    return day


_parse_days_text = lru_cache(maxsize=8_192)(_parse_day)


def parse_month(value: object) -> str:
    if not isinstance(value, str) or not _MONTH.fullmatch(value):
        raise ValueError(f"{quoted(value)} is not a month written YYYY-MM")
    _check_year(int(value[:4]), value)
    return value


def parse_instant(value: object) -> datetime:
    """An ISO 8601 instant, in Japan time; one with no offset is taken to be in it already."""
    instant = value
    if isinstance(value, str) and _DAY.match(value) and len(value) > len("YYYY-MM-DD"):
        try:
            instant = datetime.fromisoformat(value)
        except ValueError:
            instant = None
    if not isinstance(instant, datetime):
        raise ValueError(f"{quoted(value)} is not an instant such as 2024-02-10T18:00:00+09:00")
    _check_year(instant.year, value)
    return instant.astimezone(JAPAN) if instant.tzinfo else instant.replace(tzinfo=JAPAN)


def _text(value: str) -> str:
    if not value.strip():
        raise ValueError("is blank")
    if "\x00" in value:
        raise ValueError("holds a NUL character, which PostgreSQL cannot store")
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
    Field(strict=True, min_length=1, max_length=MAX_NAME_LENGTH, pattern=_NAME),
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_NAME_LENGTH}),
]
Text = Annotated[str, Field(strict=True, min_length=1, max_length=MAX_TEXT_LENGTH), AfterValidator(_text)]

_CAUSES = {
    "missing": "is required",
    "extra_forbidden": "is not a known field",
    "int_type": "must be a whole number, with no quotes or decimal point",
    "string_type": "must be text, in quotes",
    "string_unicode": "is not valid Unicode text",
    "bool_type": "must be true or false",
    "model_type": "must be an object",
    "tuple_type": "must be a list",
}


def field_faults(error: ValidationError) -> Iterator[tuple[str, str]]:
    """Each fault as (field, cause), with fields spelled as in `meters[0].index`."""
    details = error.errors(include_url=False)
    for detail in details:
        place = detail["loc"]
        # A list that lost a bad item is also reported as too short, which would only mislead.
        if detail["type"] == "too_short" and any(d["loc"][: len(place)] == place for d in details if d is not detail):
            continue
        field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)
        message = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
        message = message.replace("Tuple should", "must").replace("String should", "must")
        cause = _CAUSES.get(detail["type"], message.replace(" after validation", ""))
        if detail.get("ctx", {}).get("pattern") == _NAME:
            cause = f"{quoted(detail['input'])} has a control character, or a space at its start or end"
        # A check on several fields names the one to mend at the start of its message.
        if detail["type"] == "value_error" and (named := _NAMED_FIELD.match(cause)):
            field, cause = f"{field}.{named[1]}", cause[named.end() :]
        yield field.removeprefix(".")[:MAX_NAME_LENGTH], cause
