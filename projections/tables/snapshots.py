"""Snapshots: an Opening, and the events that go with it, as `work_state` keeps them."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import orjson

from ledger.history import History
from ledger.metering import Mounted
from ledger.reference import Reference
from ledger.standing import Recorded, standing
from projections.account.derive import Account
from projections.account.opening import Opening, Totals
from projections.account.resuming import is_needed, opening_of, still_holds, suits_tariff
from projections.reach import reach_since

# Raise this whenever an Opening, or the calculation before it, changes. Snapshots of another version are ignored.
_VERSION = 1


class Snapshot(NamedTuple):
    """Made from the log up to `position`, of which only the events at `kept` are still needed."""

    position: int
    kept: list[int]
    opening: Opening


def snapshot_of(account: Account, position: int) -> Snapshot | None:
    opening = opening_of(account)
    return opening and snapshot_with(account, opening, position)


def snapshot_with(account: Account, opening: Opening, position: int) -> Snapshot:
    kept = [at for at, event in standing(account.history.recorded) if at <= position and is_needed(event, opening)]
    return Snapshot(position, kept, opening)


def resumed(
    contract: str, snapshot: Snapshot, recorded: Sequence[Recorded], reference: Reference, through: date | None
) -> History | None:
    """`recorded` holds the kept events and all later ones. None if something has happened that needs a replay."""
    position, _, opening = snapshot
    if (through and through < opening.complete_on) or not still_holds(
        opening, (e for at, e in recorded if at > position)
    ):
        return None
    history = History(
        contract, [each for each in recorded if each.position <= position or is_needed(each.event, opening)]
    )
    if reach := reach_since(reference, position):
        tariffs = (None, history.started.tariff, *(state.general_tariff for state in history.timeline))
        if any(reach.get(tariff, date.max) <= opening.day for tariff in tariffs):
            return None
    return history if suits_tariff(opening, history, reference) else None


def pack(snapshot: Snapshot) -> bytes:
    return orjson.dumps((_VERSION, snapshot.position, snapshot.kept, *snapshot.opening), default=tuple)


def unpack(packed: bytes) -> Snapshot | None:
    version, *fields = orjson.loads(packed)
    if version != _VERSION:
        return None
    position, kept, day, meters, totals, year_first_day, *plain, joining, oldest_unpaid, paid_by, complete_on = fields
    as_day = date.fromisoformat
    opening = Opening._make(
        (
            as_day(day),
            list(map(Mounted._make, meters)),
            Totals._make(totals),
            as_day(year_first_day),
            *plain,
            [(as_day(on), *rest) for on, *rest in joining],
            oldest_unpaid and as_day(oldest_unpaid),
            as_day(paid_by),
            as_day(complete_on),
        )
    )
    return Snapshot(position, kept, opening)
