"""Results: one typed class gives a result's JSON and its JSON schema (and, with `columns`, its table).

The JSON of a dataclass or a NamedTuple is its fields, in order. Where it should be anything else, `json_keys` lists
the keys. Each is a field or a property, whose annotation gives its type in the schema.

    @json_keys(..., "difference", *when("note", codes("note")))
    @dataclass
    class Change:
        before: int
        after: int
        note: str | None

        @property
        def difference(self) -> int: ...

gives {"before": 5, "after": 7, "note": null, "difference": 2}, and also "note_message" when there is a note.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache, partial
from operator import attrgetter
from types import EllipsisType, NoneType, UnionType
from typing import Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin, get_type_hints

from tariffs.base.arithmetic import plain
from tariffs.base.messages import MessageJson, message_json
from tariffs.base.values import JAPAN

Class = TypeVar("Class", bound=type)
Json = dict[str, object]

# The key that `steps=False` leaves out, at any depth.
STEPS = "steps"


class Key(NamedTuple):
    """One key of a result's JSON."""

    name: str
    # The attribute that holds the value, if it is not `name`. It may be dotted: "hold.detail".
    of: str = ""
    # The key is present only while this attribute is true.
    when: str = ""
    # codes: the code and values of a message, or of each in a list. brief: a result without its steps.
    # spread: a dictionary or a result, whose entries stand beside the other keys.
    form: Literal["value", "codes", "brief", "spread"] = "value"

    @property
    def attribute(self) -> str:
        return self.of or self.name


_declared: dict[type, tuple[Key, ...]] = {}


def json_keys(*keys: str | Key | EllipsisType) -> Callable[[Class], Class]:
    """Declare the keys of a class's JSON, in order. `...` stands for all its fields."""

    def declare(result_type: Class) -> Class:
        spelled = (name for key in keys for name in (_field_names(result_type) if key is ... else [key]))
        _declared[result_type] = tuple(map(_key, spelled))
        return result_type

    return declare


def codes(name: str, of: str = "") -> Key:
    """Return the key `NAME_message`, which has the code and values of the sentence, or each sentence, under `name`."""
    return Key(f"{name}_message", of or name, form="codes")


def when(condition: str, *keys: str | Key) -> list[Key]:
    """Return these keys, each present only while the attribute `condition` is true."""
    return [_key(key)._replace(when=condition) for key in keys]


def _key(key: str | Key) -> Key:
    return Key(key) if isinstance(key, str) else key


def _field_names(result_type: Any) -> Iterable[str]:
    return [field.name for field in fields(result_type)] if is_dataclass(result_type) else result_type._fields


def is_result(annotation: object) -> bool:
    return isinstance(annotation, type) and (is_dataclass(annotation) or hasattr(annotation, "_fields"))


def keys_of(result_type: type) -> tuple[Key, ...]:
    return _declared.get(result_type) or tuple(map(Key, _field_names(result_type)))


def alternatives(annotation: Any) -> tuple[Any, ...]:
    """Return the members of a union, or else the type alone."""
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def type_of(result_type: type, key: Key) -> Any:
    """Return the type of a key's value, from the annotation of its field or property."""
    found: Any = result_type
    for name in key.attribute.split("."):
        owner = next(member for member in alternatives(found) if member is not NoneType)
        attribute = getattr(owner, name, None)
        is_property = isinstance(attribute, property)
        found = get_type_hints(attribute.fget)["return"] if is_property else get_type_hints(owner)[name]  # type: ignore[union-attr]
    if key.form == "codes":
        return list[MessageJson | None] if get_origin(found) in (list, tuple) else MessageJson | None
    return found


def as_json(result: object, steps: bool = True) -> Json:
    """Return a result as JSON holds it. Messages stay Messages, for the edge to put into words."""
    result_type: type = type(result)
    written: Json = {}
    for name, is_present, read, convert in _plan(result_type, steps):
        if is_present is None or is_present(result):
            value = read(result)
            if name is None:
                written |= value if convert is None else convert(value)
            else:
                written[name] = value if convert is None or value is None else convert(value)
    return written


Function = Callable[[Any], Any]


@cache
def _plan(result_type: type, steps: bool) -> list[tuple[str | None, Function | None, Function, Function | None]]:
    """Return how to write each key, so that the annotations are read once for a class and not once for a result."""
    return [
        (
            None if key.form == "spread" else key.name,
            attrgetter(key.when) if key.when else None,
            attrgetter(key.attribute),
            _codes if key.form == "codes" else _converter(type_of(result_type, key), steps and key.form != "brief"),
        )
        for key in keys_of(result_type)
        if steps or key.name != STEPS
    ]


def _codes(sentences: str | Iterable[str]) -> object:
    return message_json(sentences) if isinstance(sentences, str) else [message_json(text) for text in sentences]


_CONVERTERS: dict[object, Function] = {
    date: date.isoformat,
    datetime: lambda moment: moment.astimezone(JAPAN).isoformat(),
    Decimal: plain,
}


def _converter(annotation: Any, steps: bool) -> Function | None:
    """Return the function that makes a value of this type fit for JSON, or None if it is fit as it is."""
    members = alternatives(annotation)
    if int in members and Decimal in members:
        return lambda number: number if isinstance(number, int) else plain(number)
    kind = next(member for member in members if member is not NoneType)
    if is_result(kind):
        return partial(as_json, steps=steps)
    if get_origin(kind) in (list, tuple):
        item = _converter(get_args(kind)[0], steps)
        return list if item is None else lambda items: list(map(item, items))
    if get_origin(kind) in (dict, Mapping) and (entry := _converter(get_args(kind)[1], steps)):
        return lambda entries: {name: entry(value) for name, value in entries.items()}
    return _CONVERTERS.get(kind)
