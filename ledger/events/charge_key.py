"""The key that names a charge in statements, invoices and agreements."""

from datetime import date
from functools import lru_cache
from typing import Any

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from tariffs.base.messages import Message
from tariffs.base.values import parse_day, quoted

BILL, OTHER = "bill", "other"


class ChargeKey(str):
    """A kind of charge and the day that it belongs to. Used as a `str`, it is "bill/2024-05-10".

    The day is not always the charge's date: a late charge has the day of the bill that was paid late.
    A one-off charge has its event's id in place of a day, as in "other/fee-7", and `date.min` as its `day`.
    """

    kind: str
    day: date

    def __new__(cls, kind: str, day: date, event_id: str | None = None) -> "ChargeKey":
        key = super().__new__(cls, f"{kind}/{event_id or day}")
        key.kind, key.day = kind, day
        return key

    def __reduce__(self) -> tuple[Any, ...]:
        return parse_key, (str(self),)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_after_validator_function(parse_key, core_schema.str_schema(strict=True))


@lru_cache(maxsize=8_192)
def key_of(kind: str, day: date) -> ChargeKey:
    """Return the key. Many contracts have the same, so they share one object."""
    return ChargeKey(kind, day)


def one_off_key(event_id: str) -> ChargeKey:
    """Return the key of the charge that a `charge_raised` raises."""
    return ChargeKey(OTHER, date.min, event_id)


@lru_cache(maxsize=8_192)
def parse_key(text: str) -> ChargeKey:
    """Read a key from its text. Raises ValueError."""
    kind, slash, rest = text.partition("/")
    if not slash:
        raise ValueError(Message("event_field.not_a_charge_key", value=quoted(text)))
    return one_off_key(rest) if kind == OTHER and rest else key_of(kind, parse_day(rest))
