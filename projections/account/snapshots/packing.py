"""The stored form of a contract's snapshots: a line of JSON for each, with the values in the order of the fields."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import orjson

from ledger.events.charge_key import parse_key
from ledger.history.meters import MeterIndex
from projections.account.snapshots.carried_state import CarriedState, Totals
from projections.account.snapshots.snapshot import Snapshot
from tariffs.base.usage import Usage

# Raise this whenever CarriedState, or the calculation that fills it, changes. Other versions are ignored.
_VERSION = 7

_DAY_FIELDS = [name for name, kind in CarriedState.__annotations__.items() if kind in (date, date | None)]
_day = date.fromisoformat


def _as_json(value: Any) -> object:
    """Return a usage in tenths as text, and a named tuple as a plain one."""
    return str(value) if type(value) is Decimal else tuple(value)


def _usage(stored: int | str) -> Usage:
    return Decimal(stored) if isinstance(stored, str) else stored


def pack(snapshots: Sequence[Snapshot]) -> bytes | None:
    """Return the stored form of some snapshots, or None if there are none."""
    lines = [
        orjson.dumps((_VERSION, position, kept, *carried), default=_as_json) for position, kept, carried in snapshots
    ]
    return b"\n".join(lines) or None


def unpack(packed: bytes, index: int) -> Snapshot | None:
    """Return the snapshot with that index, from 0. Return None if there is none, or it is of another version."""
    lines = packed.split(b"\n")
    if index >= len(lines):
        return None
    version, *values = orjson.loads(lines[index])
    if version != _VERSION:
        return None
    position, kept, *state = values
    stored = dict(zip(CarriedState._fields, state, strict=True))
    stored["meters"] = [
        MeterIndex(meter, dial, _usage(index), event, _usage(usage))
        for meter, dial, index, event, usage in stored["meters"]
    ]
    stored["year_usage_m3"] = _usage(stored["year_usage_m3"])
    stored["totals"] = Totals._make(stored["totals"])
    stored["joining"] = [(_day(day), order, parse_key(key), yen) for day, order, key, yen in stored["joining"]]
    for name in _DAY_FIELDS:
        stored[name] = stored[name] and _day(stored[name])
    return Snapshot(position, kept, CarriedState._make(stored.values()))
