"""Events from a sender's input, and to and from their stored form."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import orjson
from pydantic import ValidationError

from ledger.chain import canonical
from ledger.errors import Corrupt
from ledger.events import GENERATED_TYPES, MODELS, SENT_TYPES
from ledger.events.base import GENERATED_PREFIX, Event
from ledger.events.shared import TariffPublished
from ledger.events.stored_form import reader_of
from tariffs.base.messages import Message, clauses, located
from tariffs.base.validation import field_faults, with_suggestion
from tariffs.base.values import Record, quoted

# A tariff's defaults are rules of billing, so version 1 of its payload states these even where a file leaves them out.
# The list is closed: a newer field is stored only where it is used, so that an old file keeps its stored form.
_STATED_DEFAULTS = {
    "TariffVersion": ("made_up", "basic", "proration", "discounts", "eligibility", "penalties", "ending", "notices"),
    "BasicCharge": ("per_meter",),
    "Capacity": ("minimum_m3_per_hour",),
    "Clawback": ("refundable",),
    "Cogeneration": ("includes_fuel_cell",),
    "ContractYear": ("new_supply_counts_from",),
    "Discount": ("equipment",),
    "LoadFactorShortfall": ("multiplier",),
    "Payment": ("closed_days", "extra_closed_days"),
    "PeakSeason": ("load_factor",),
    "Proration": ("method", "short_days", "first_or_last_short_days", "long_days"),
    "Reapplication": ("after_any_optional_tariff", "for_any_optional_tariff"),
    "Volume": ("kind", "basic_per_meter"),
}


class Encoded(NamedTuple):
    """An event in its stored form. `personal` is the part that is kept beside the chain."""

    contract: str | None
    version: int
    payload: bytes
    personal: bytes | None = None


class Invalid(Exception):
    """An input is not an event. `faults` has each (field, cause)."""

    def __init__(self, faults: list[tuple[str, Message]]) -> None:
        super().__init__(faults)
        self.faults = faults


def parse(raw: object) -> Event:
    """Check a sender's input and return it as an event. Raises Invalid."""
    if not isinstance(raw, (dict, Mapping)):
        raise Invalid([("", Message("event_field.not_an_object"))])
    name = raw.get("type")
    if not isinstance(name, str) or name not in SENT_TYPES:
        raise Invalid([("type", type_fault(name))])
    try:
        event: Event = MODELS[name].__pydantic_validator__.validate_python(raw)
    except ValidationError as error:
        raise Invalid(list(_with_suggestions(MODELS[name], error))) from None
    if event.id.startswith(GENERATED_PREFIX):
        raise Invalid([("id", Message("event_field.reserved_id", prefix=GENERATED_PREFIX))])
    return event


def type_fault(name: object) -> Message:
    """Return why events of this type cannot be sent."""
    if name is None:
        return Message("input.required")
    if isinstance(name, str) and name in GENERATED_TYPES:
        return Message("event_field.generated_type", type=name)
    return with_suggestion(Message("event_field.unknown_type", value=quoted(name)), quoted(name), SENT_TYPES)


def _with_suggestions(model: type[Event], error: ValidationError) -> Iterator[tuple[str, Message]]:
    for field, cause in field_faults(error):
        yield field, with_suggestion(cause, field, model.model_fields) if cause.code == "input.unknown_field" else cause


def encode(event: Event) -> Encoded:
    """Return the stored form. Defaults are left out and numbers spelled one way, so equal facts have equal bytes."""
    model = type(event)
    payload = model.__pydantic_serializer__.to_python(event, mode="json", exclude_defaults=True)
    if type(event) is TariffPublished:
        payload["tariff"] = _with_stated_defaults(event.tariff, event.tariff.model_dump(mode="json"))
    personal = canonical(payload.pop(model.personal_field, {})) if model.personal_field else None
    return Encoded(payload.get("contract"), model.stored_version, canonical(payload), personal)


def _with_stated_defaults(value: object, dumped: Any) -> Any:
    """Return `dumped`, the whole JSON form of a part of a tariff, without the defaults that need not be stated."""
    if isinstance(value, tuple):
        return [_with_stated_defaults(*pair) for pair in zip(value, dumped, strict=True)]
    if not isinstance(value, Record):
        return dumped
    model = type(value)
    stated = _STATED_DEFAULTS.get(model.__name__, ())
    return {
        name: _with_stated_defaults(part, dumped[name])
        for name, part in value
        if name in stated or part != model.model_fields[name].default
    }


def is_stored_as(encoded: Encoded, version: int, payload: str, personal: str | None) -> bool:
    """Tell whether a stored event is this one. Personal details that were erased cannot be compared, so they match."""
    if version == encoded.version:
        stored = canonical(orjson.loads(payload)), personal and canonical(orjson.loads(personal))
    else:
        stored = encode(decode(0, version, payload, personal))[2:]
    return stored[0] == encoded.payload and (personal is None or stored[1] == encoded.personal)


def decode(position: int, version: int, payload: bytes | str, personal: bytes | str | None) -> Event:
    """Return a stored event, upgraded to its type's present version. Raises Corrupt."""
    fields = orjson.loads(payload)
    model = MODELS.get(fields.get("type"))
    if model is None or not 1 <= version <= model.stored_version:
        name, kind = quoted(fields.get("id")), quoted(fields.get("type"))
        raise Corrupt(Message("log.unknown_version", position=position, event=name, type=kind, version=version))
    if model.personal_field:
        fields[model.personal_field] = orjson.loads(personal) if personal else model.erased_details
    while version < model.stored_version:
        fields, version = model.upgrades[version](fields), version + 1
    try:
        event: Event = reader_of(model)(fields)
    except ValidationError as error:
        faults = clauses(located(*fault) for fault in field_faults(error))
        name = quoted(fields.get("id"))
        raise Corrupt(Message("log.unreadable", position=position, event=name, faults=faults)) from None
    return event
