"""Writes and reads recorded answers, and compares them with today's."""

import dataclasses
import json
import lzma
import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import zip_longest

_TAGGED = {"$datetime": datetime, "$date": date, "$decimal": Decimal, "$fraction": Fraction}
_ABSENT = object()
_REWORDED = {
    # An estimate may leave its index out, so null is no longer a malformed number.
    "None is not a number such as 12 or 12.5": "is required",
    # Eight digits may be a ゆうちょ passbook's number, so they are judged only once the row's bank can be read.
    "cells.csv:2: 口座番号: '12345678' is not a number of up to 7 digits, as a bank transfer gives it\n"
    "error: refused for 3 faults": "error: refused for 2 faults",
    # A message that lists the allowed values names those that were added since.
    "'hot_water_heating' or 'fuel_cell'": (
        "'hot_water_heating', 'fuel_cell', 'bath_dryer', 'floor_heating', 'hob' or 'condensing_boiler'"
    ),
    "fuel_cell/燃料電池, none/なし": (
        "fuel_cell/燃料電池, bath_dryer/浴室暖房乾燥機, floor_heating/床暖房, hob/ガスコンロ, "
        "condensing_boiler/高効率給湯器, none/なし"
    ),
}
# Sections that a text for people has gained at its end.
_ADDED_SECTION = re.compile(
    r"\nFurther columns that you may add:\n|^.* a look before the run:\n|^contract +invoice +amount +bank ",
    re.MULTILINE,
)
_ADDED_LINE = re.compile(r"^(Of the balance, |[\d,]+ contracts?\. Not due ).*\n", re.MULTILINE)
# The headings that a table has gained at its right.
_ADDED_HEADINGS = re.compile(r"(charges[ ,]+status[ ,]+unpaid|total[ ,]+customer)\r?$", re.MULTILINE)


def save(path, value):
    path.write_bytes(lzma.compress(json.dumps(_plain(value), ensure_ascii=False).encode()))


@cache
def load(path):
    return json.loads(lzma.decompress(path.read_bytes()), object_hook=_untagged)


def attributes_of(kind):
    """Lists a class's fields in order, and then its public properties."""
    properties = [name for name in dir(kind) if name[0] != "_" and isinstance(getattr(kind, name), property)]
    return [*fields_of(kind), *properties]


def fields_of(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(getattr(kind, "_fields", ()))


def _plain(value):
    if value is None or isinstance(value, str | int):
        return value
    for tag, kind in _TAGGED.items():
        if isinstance(value, kind):
            return {tag: str(value)}
    if isinstance(value, set):
        return {"$set": sorted(value)}
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if names := attributes_of(type(value)):
        # Callers unpack tuples, so their length and order count.
        names += ["_fields"] if isinstance(value, tuple) else []
        return {name: _plain(getattr(value, name)) for name in names}
    assert isinstance(value, list | tuple), type(value)
    return [_plain(each) for each in value]


def _untagged(fields):
    if "$set" in fields:
        return set(fields["$set"])
    if kind := _TAGGED.get(tag := next(iter(fields), None)):
        return getattr(kind, "fromisoformat", kind)(fields[tag])
    return fields


def differences(recorded, found, place=""):
    """Yields a line for each recorded value that is gone or has changed. New keys and attributes are allowed."""
    if isinstance(recorded, str) and isinstance(found, str):
        found = _without_added_columns(recorded, _ADDED_LINE.sub("", _ADDED_SECTION.split(found)[0]))
        for released, today in _REWORDED.items():
            recorded = recorded.replace(released, today)
    if found is _ABSENT:
        yield f"{place}: is gone"
    elif isinstance(recorded, dict):
        if not recorded and not isinstance(found, Mapping):
            yield f"{place}: was {{}}, is {found!r:.300}"
        for key, each in recorded.items():
            member = found.get(key, _ABSENT) if isinstance(found, Mapping) else getattr(found, key, _ABSENT)
            yield from differences(each, member, f"{place}.{key}")
    elif isinstance(recorded, list) and isinstance(found, list | tuple):
        if len(recorded) != len(found):
            yield f"{place}: had {len(recorded)} items, has {len(found)}"
        for index, pair in enumerate(zip(recorded, found, strict=False)):
            yield from differences(*pair, f"{place}[{index}]")
    elif not _is_same(recorded, found):
        if isinstance(recorded, str) and isinstance(found, str) and "\n" in recorded:
            lines = zip_longest(recorded.split("\n"), found.split("\n"))
            recorded, found = next(((old, new) for old, new in lines if old != new), (recorded, found))
        yield f"{place}: was {recorded!r:.400}, is {found!r:.400}"


def _without_added_columns(recorded, found):
    if not _ADDED_HEADINGS.search(found):
        return found
    pairs = zip_longest(recorded.split("\n"), found.split("\n"), fillvalue="")
    return "\n".join(old if old and new.startswith(old.removesuffix("\r")) else new for old, new in pairs)


def _is_same(recorded, found):
    same_kind = isinstance(found, type(recorded)) and isinstance(found, bool) == isinstance(recorded, bool)
    return same_kind and found == recorded
