"""Snapshots: an Opening, and the events that go with it, as `work_state` keeps them."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import orjson

from ledger.events.generated import InvoiceIssued
from ledger.history.contract import History
from ledger.history.effective_events import Recorded
from ledger.history.metering import MeterIndex
from ledger.history.reference import Reference
from projections.account.derive import Account
from projections.account.snapshots.affected_from import affected_from
from projections.account.snapshots.carried_state import CarriedState, Totals
from projections.account.snapshots.resuming import (
    is_needed,
    latest_carried_state,
    optimistic_carried_state,
    suits_tariff,
    survives,
    was_paid_in_time,
)

# Raise this whenever an Opening, or the calculation before it, changes. Snapshots of another version are ignored.
_VERSION = 1
TURNS = 2


class Snapshot(NamedTuple):
    """Made from the log up to `position`, of which only the events at `kept` are still needed."""

    position: int
    kept: list[int]
    carried: CarriedState


def snapshot_of(account: Account, position: int) -> Snapshot | None:
    carried = latest_carried_state(account)
    return carried and snapshot_with(account, carried, position)


def snapshots_of(
    account: Account, position: int, drafts: Sequence[InvoiceIssued], used: Snapshot | None
) -> list[Snapshot]:
    """In the order to try them: one that counts on a punctual payment has a safe one behind it."""
    if not (hopeful := optimistic_carried_state(account, drafts)):
        return list(filter(None, [snapshot_of(account, position)]))
    # One that awaited the bill before is safe now, and costs nothing to make.
    is_recent = used and used.carried.awaited_by and len(account.bills) == 1
    safe = used if is_recent else snapshot_of(account, position)
    first = snapshot_with(account, hopeful, position)
    return [first, safe] if safe else [first]


def snapshot_with(account: Account, carried: CarriedState, position: int) -> Snapshot:
    kept = [at for at, event in account.history.effective_events if at <= position and is_needed(event, carried)]
    return Snapshot(position, kept, carried)


def resumed(
    contract: str, snapshot: Snapshot, recorded: Sequence[Recorded], reference: Reference, through: date | None
) -> History | None:
    """`recorded` holds the kept events and all later ones. None if something has happened that needs a replay."""
    position, _, carried = snapshot
    if through and through < carried.complete_on:
        return None
    needed = []
    for each in recorded:
        at, event = each
        if at > position and not survives(carried, event):
            return None
        if at <= position or is_needed(event, carried):
            needed.append(each)
    history = History(contract, needed)
    for tariff, day in affected_from(reference, position).items():
        if day <= carried.day and (tariff is None or tariff in history.tariffs):
            return None
    return history if suits_tariff(carried, history, reference) and was_paid_in_time(carried, history) else None


def pack(snapshots: Sequence[Snapshot]) -> bytes | None:
    return (
        b"\n".join([orjson.dumps((_VERSION, at, kept, *carried), default=tuple) for at, kept, carried in snapshots])
        or None
    )


def unpack(packed: bytes, turn: int) -> Snapshot | None:
    """The one to try at that turn, from 0."""
    lines = packed.split(b"\n")
    if turn >= len(lines):
        return None
    version, *fields = orjson.loads(lines[turn])
    if version != _VERSION:
        return None
    (
        position,
        kept,
        day,
        meters,
        totals,
        year_first_day,
        *plain,
        joining,
        oldest_unpaid,
        paid_by,
        complete_on,
        awaited_by,
    ) = fields
    as_day = date.fromisoformat
    carried = CarriedState._make(
        (
            as_day(day),
            list(map(MeterIndex._make, meters)),
            Totals._make(totals),
            as_day(year_first_day),
            *plain,
            [(as_day(on), *rest) for on, *rest in joining],
            oldest_unpaid and as_day(oldest_unpaid),
            as_day(paid_by),
            as_day(complete_on),
            awaited_by and as_day(awaited_by),
        )
    )
    return Snapshot(position, kept, carried)
