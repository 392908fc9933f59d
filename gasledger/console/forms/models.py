"""The fields of a form, derived from an event's model, and the paths by which they name the event's parts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from gasledger.console.forms.fields import Field, Kind
from gasledger.console.language import choice_name, name_in
from tariffs.base.messages import Message

_KINDS_BY_TYPE: dict[object, Kind] = {date: "day", datetime: "instant", int: "whole", Decimal: "figure", bool: "flag"}
_MONTHS = frozenset({"month", "billing_month", "first_month", "last_month", "first_year_ends"})
_CODES = re.compile(r"(.*_(code|number)|banks|phone)")
_TARIFFS = frozenset({"tariff", "general_tariff", "tariffs"})
_LONG = frozenset({"reason", "address", "description", "payment_instructions", "eligibility_waived"})
_HINTS = {
    "monthly_m3": Message("form.twelve_months"),
    "kana": Message("form.kana_hint"),
}


def fields_of(
    model: type[BaseModel], start: Mapping[str, Any], tariffs: Sequence[tuple[str, str]], path: str = ""
) -> Iterator[Field]:
    """Yield a field for each value in a model, down through its nested records.

    `start` has the values that the form starts from. A list of records gets fields for those, and for one more.
    """
    for name, declared in sorted(model.model_fields.items(), key=lambda item: item[1].annotation is bool):
        kind, is_optional = _bare(declared.annotation)
        is_list = get_origin(kind) is tuple
        kind = _bare(get_args(kind)[0])[0] if is_list else kind
        label = name_in("field", name)
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            known: Any = start.get(name) or ([] if is_list else {})
            records: list[Mapping[str, Any]] = [*known, {}] if is_list else [known]
            for place, record in enumerate(records):
                part = f"{name}[{place}]" if is_list else name
                group = Message("form.numbered", label=label, number=place + 1) if is_list else label
                for field in fields_of(kind, record, tariffs, f"{path}{part}."):
                    is_needed = field.required and declared.is_required() and not place
                    yield replace(field, group=field.group or group, required=is_needed)
            continue
        choices = [(value, choice_name(value)) for value in get_args(kind)] if get_origin(kind) is Literal else []
        choices = list(tariffs) if name in _TARIFFS else choices
        yield Field(
            name=path + name,
            label=label,
            kind="yes_no" if kind is bool and is_optional else _kind_of(name, kind),
            required=declared.is_required() and not is_optional and not is_list,
            choices=choices,
            is_list=is_list,
            may_be_empty=is_list and declared.is_required() and not is_optional,
            hint=_HINTS.get(name, Message("form.with_spaces") if is_list and not choices else ""),
            is_long=name in _LONG or is_list,
        )


def _bare(annotation: Any) -> tuple[Any, bool]:
    """Return a type without its constraints, and whether it may be None."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return _bare(next(kind for kind in get_args(annotation) if kind is not NoneType))[0], True
    return annotation, False


def _kind_of(name: str, kind: object) -> Kind:
    return _KINDS_BY_TYPE.get(kind) or ("month" if name in _MONTHS else "code" if _CODES.fullmatch(name) else "text")


def flattened(value: object, path: str = "") -> Iterator[tuple[str, object]]:
    """Yield each value in an event with its path, such as meters[0].index. A list of plain values stays whole."""
    if isinstance(value, Mapping):
        for key, part in value.items():
            yield from flattened(part, f"{path}.{key}" if path else key)
    elif isinstance(value, list) and any(isinstance(part, Mapping | list) for part in value):
        for index, part in enumerate(value):
            yield from flattened(part, f"{path}[{index}]")
    else:
        yield path, value


def nested(values: Mapping[str, object]) -> dict[str, Any]:
    """Return the event whose values have these paths.

    >>> nested({"date": "2025-04-10", "meters[0].id": "m", "meters[2].id": "n"})
    {'date': '2025-04-10', 'meters': [{'id': 'm'}, {'id': 'n'}]}
    """
    event: dict[str, Any] = {}
    records: dict[str, dict[str, object]] = {}
    for path, value in values.items():
        head, dot, rest = path.partition(".")
        if dot:
            records.setdefault(head, {})[rest] = value
        else:
            event[path] = value
    for head, record in records.items():
        name, bracket, _ = head.partition("[")
        event[name] = [*event.get(name, ()), nested(record)] if bracket else nested(record)
    return event


def path_label(path: str) -> Message:
    """Return the label of a path: "Meter 1 / Index" for meters[0].index."""
    labels = []
    for name, place in re.findall(r"([^.\[]+)(?:\[([0-9]+)\])?", path):
        label = name_in("field", name)
        labels.append(Message("form.numbered", label=label, number=int(place) + 1) if place else label)
    return Message("form.path", parts=labels)
