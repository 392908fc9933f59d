"""The JSON schemas of answers, for the OpenAPI document. They come from the declarations that also write the JSON."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from inspect import cleandoc
from types import NoneType
from typing import Any, Literal, get_args, get_origin

from tariffs.base.messages import MessageJson
from tariffs.base.results import STEPS, Key, alternatives, is_result, keys_of, type_of

Schema = dict[str, Any]

REFERENCE = "#/components/schemas/{model}"
# A prefix keeps the events' parts apart from answers of the same name.
SENT_REFERENCE = REFERENCE.format(model="Sent{model}")

_SIMPLE: dict[object, Schema] = {
    NoneType: {"type": "null"},
    bool: {"type": "boolean"},
    int: {"type": "integer"},
    date: {"type": "string", "format": "date"},
    datetime: {"type": "string", "format": "date-time"},
    Decimal: {"type": "string"},
    Any: {},
}
# Generated clients name their classes after the schemas, so these keep the names that they were released with.
_RELEASED_NAMES = {
    "AppendReport": "Appended",
    "AttentionPage": "ItemsPage",
    "ContractSummary": "Contract",
    "Diff": "ChangesList",
    "JobHealth": "Job",
    "JournalReport": "PostingsPage",
    "NamedAged": "Aged",
    "ReceivablesReport": "ReceivablesPage",
    "RunReport": "Run",
    "TrialBalanceReport": "AccountsList",
    "UnitPrices": "Prices",
    "Verified": "Verification",
}

# Every schema that `schema_of` has referred to, by name.
components: dict[str, Schema] = {
    "Message": {
        "type": "object",
        "description": "What a sentence says, for programs. It is the same in every language.",
        "properties": {"code": {"type": "string"}, "values": {"type": "object"}},
        "required": ["code", "values"],
    }
}
_types_by_name: dict[str, type] = {}


def answers(result_type: Any) -> dict[int | str, dict[str, Any]]:
    """Return the `responses` of a route that answers with this type."""
    return {200: {"content": {"application/json": {"schema": schema_of(result_type)}}}}


def answers_file(media_type: str) -> dict[int | str, dict[str, Any]]:
    """Return the `responses` of a route that answers with a file."""
    return {200: {"content": {media_type: {}}}}


def schema_of(annotation: Any) -> Schema:
    """Return the schema of a type's JSON. That of a result is a reference into `components`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if len(members := alternatives(annotation)) > 1:
        return {"anyOf": [schema_of(member) for member in members]}
    if annotation is MessageJson:
        return {"$ref": REFERENCE.format(model="Message")}
    if is_result(annotation):
        return {"$ref": REFERENCE.format(model=_component_name(annotation))}
    if origin is Literal:
        return {"type": "string", "enum": list(arguments)}
    if origin in (list, tuple):
        return {"type": "array", "items": schema_of(arguments[0])}
    if origin in (dict, Mapping):
        return {"type": "object", "additionalProperties": schema_of(arguments[1])}
    if isinstance(annotation, type) and issubclass(annotation, str):
        return {"type": "string"}
    return _SIMPLE[annotation]


def _component_name(result_type: type) -> str:
    """Add a result's schema to `components` if it is not there, and return its name."""
    name = _RELEASED_NAMES.get(result_type.__name__, result_type.__name__)
    if name not in _types_by_name:
        # The name is taken first, since a step's details are steps.
        _types_by_name[name] = result_type
        components[name] = {"title": name, **_object_schema(result_type)}
    elif _types_by_name[name] is not result_type:
        raise TypeError(f"two results are both named {name}")
    return name


def _object_schema(result_type: type) -> Schema:
    keys = list(_typed_keys(result_type))
    # A class with no docstring is given its signature as one.
    docstring = result_type.__doc__ or ""
    description = {} if docstring.startswith(f"{result_type.__name__}(") else {"description": cleandoc(docstring)}
    return {
        "type": "object",
        **description,
        "properties": {key.name: schema_of(annotation) for key, annotation in keys},
        "required": [key.name for key, _ in keys if not key.when and key.name != STEPS],
        # Later releases may add keys.
        "additionalProperties": True,
    }


def _typed_keys(result_type: type) -> Iterator[tuple[Key, Any]]:
    """Yield each key of a result's JSON with its type. Those of a spread dictionary are not known, and left out."""
    for key in keys_of(result_type):
        annotation = type_of(result_type, key)
        if key.form != "spread":
            yield key, annotation
        elif is_result(annotation):
            yield from _typed_keys(annotation)
