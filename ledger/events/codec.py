"""Events to and from their stored form."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import NamedTuple

import orjson
from pydantic import ValidationError

from ledger.chain import canonical
from ledger.errors import Corrupt
from ledger.events import GENERATED_TYPES, MODELS, SENT_TYPES
from ledger.events.base import GENERATED_PREFIX, Event
from ledger.events.shared import TariffPublished
from tariffs.base.messages import Message
from tariffs.base.validation import field_faults, with_suggestion
from tariffs.base.values import quoted

# The version of every payload written today. To change a type's stored form, raise it and upgrade in `decode`.
VERSION = 1


class Encoded(NamedTuple):
    """An event in its stored form. `personal` is the part that is kept beside the chain."""

    contract: str | None
    version: int
    payload: bytes
    personal: bytes | None = None


class Invalid(Exception):
    def __init__(self, faults: list[tuple[str, str]]) -> None:
        super().__init__(faults)
        self.faults = faults


def parse(raw: object) -> Event:
    """An event as a sender wrote it. Raises Invalid with every (field, cause)."""
    if not isinstance(raw, (dict, Mapping)):
        raise Invalid([("", Message("event_field.not_an_object"))])
    name = raw.get("type")
    if not isinstance(name, str) or name not in SENT_TYPES:
        raise Invalid([("type", _type_fault(name))])
    try:
        event: Event = MODELS[name].__pydantic_validator__.validate_python(raw)
    except ValidationError as error:
        raise Invalid(list(_with_suggestions(MODELS[name], error))) from None
    if event.id.startswith(GENERATED_PREFIX):
        raise Invalid([("id", Message("event_field.reserved_id", prefix=GENERATED_PREFIX))])
    return event


def _type_fault(name: object) -> str:
    if name is None:
        return Message("input.required")
    if isinstance(name, str) and name in GENERATED_TYPES:
        return Message("event_field.generated_type", type=name)
    return with_suggestion(Message("event_field.unknown_type", value=quoted(name)), quoted(name), SENT_TYPES)


def suggestion(word: str, known: Mapping[str, object] | frozenset[str]) -> str:
    close = get_close_matches(word, sorted(known), n=1)
    return f" (did you mean {close[0]}?)" if close else ""


def _with_suggestions(model: type[Event], error: ValidationError) -> Iterator[tuple[str, str]]:
    for field, cause in field_faults(error):
        yield field, with_suggestion(cause, field, model.model_fields) if cause.code == "input.unknown_field" else cause


def encode(event: Event) -> Encoded:
    """Defaults are left out and numbers spelled one way, so that equal facts have equal bytes."""
    payload = event.__pydantic_serializer__.to_python(event, mode="json", exclude_defaults=True)
    if type(event) is TariffPublished:
        # A tariff's defaults are rules of billing, so the log states them.
        payload["tariff"] = event.tariff.model_dump(mode="json", exclude_none=True)
    personal = canonical(payload.pop(event.personal_field)) if event.personal_field else None
    return Encoded(payload.get("contract"), VERSION, canonical(payload), personal)


def decode(position: int, version: int, payload: bytes | str, personal: bytes | str | None) -> Event:
    fields = orjson.loads(payload)
    model = MODELS.get(fields.get("type"))
    if model is None or version != VERSION:
        raise Corrupt(
            f"event {position} ({quoted(fields.get('id'))}) is a {quoted(fields.get('type'))} of version {version},"
            " which this release does not know; upgrade gasledger"
        )
    if model.personal_field:
        fields[model.personal_field] = orjson.loads(personal) if personal else model.erased_details
    try:
        event: Event = model.__pydantic_validator__.validate_python(fields)
    except ValidationError as error:
        faults = "; ".join(f"{field}: {cause}" for field, cause in field_faults(error))
        raise Corrupt(f"event {position} ({quoted(fields.get('id'))}) cannot be read: {faults}") from None
    return event
