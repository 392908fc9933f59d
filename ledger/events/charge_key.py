"""The key that names a charge in statements, invoices and agreements."""

from datetime import date
from functools import lru_cache
from typing import Any

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from tariffs.base.messages import Message
from tariffs.base.values import parse_day, quoted

BILL = "bill"


class ChargeKey(str):
    """A kind of charge and the day that it belongs to. Used as a `str`, it is "bill/2024-05-10".

    The day is not always the charge's date: a late charge has the day of the bill that was paid late.
    """

    kind: str
    day: date

    def __new__(cls, kind: str, day: date) -> "ChargeKey":
        key = super().__new__(cls, f"{kind}/{day}")
        key.kind, key.day = kind, day
        return key

    def __reduce__(self) -> tuple[Any, ...]:
        return key_of, (self.kind, self.day)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_after_validator_function(parse_key, core_schema.str_schema(strict=True))


@lru_cache(maxsize=8_192)
def key_of(kind: str, day: date) -> ChargeKey:
    """Return the key. Many contracts have the same, so they share one object."""
    return ChargeKey(kind, day)


@lru_cache(maxsize=8_192)
def parse_key(text: str) -> ChargeKey:
    """Read a key from its text. Raises ValueError."""
    kind, slash, day = text.partition("/")
    if not slash:
        raise ValueError(Message("event_field.not_a_charge_key", value=quoted(text)))
    return key_of(kind, parse_day(day))
