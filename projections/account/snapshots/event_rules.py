"""What each of a contract's events does to a snapshot, as its trait `on_snapshot` says."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from ledger.events.base import Event
from ledger.events.traits import OnSnapshot
from ledger.history.contract import History
from projections.account.snapshots.carried_state import CarriedState
from tariffs.base.months import ONE_DAY

_Test = Callable[[Event, CarriedState], bool]


def _always(event: Event, carried: CarriedState) -> bool:
    return True


def _never(event: Event, carried: CarriedState) -> bool:
    return False


def _after_its_day(event: Event, carried: CarriedState) -> bool:
    return event.affects_from > carried.day


def _after_its_bills_were_paid(event: Event, carried: CarriedState) -> bool:
    return event.affects_from > carried.paid_by


def _from_its_running_year(event: Event, carried: CarriedState) -> bool:
    return event.affects_from >= carried.year_first_day


class _Rule(NamedTuple):
    # Whether a snapshot still holds when the event is recorded after the snapshot was made.
    holds: _Test
    # Whether a calculation that resumes from the snapshot must still read the event.
    keeps: _Test


_RULES = {
    OnSnapshot.NO_EFFECT: _Rule(holds=_always, keeps=_never),
    OnSnapshot.NO_SNAPSHOT: _Rule(holds=_never, keeps=_never),
    OnSnapshot.REPLAY: _Rule(holds=_never, keeps=_never),
    OnSnapshot.TERMS: _Rule(holds=_never, keeps=_always),
    OnSnapshot.DECISION: _Rule(holds=_never, keeps=_after_its_day),
    OnSnapshot.USAGE: _Rule(holds=_after_its_day, keeps=_after_its_day),
    OnSnapshot.PAYMENT: _Rule(holds=_after_its_bills_were_paid, keeps=_after_its_day),
    OnSnapshot.RESULT: _Rule(holds=_always, keeps=_after_its_day),
    OnSnapshot.YEAR_RESULT: _Rule(holds=_always, keeps=_from_its_running_year),
    OnSnapshot.FROM_A_DAY: _Rule(holds=_after_its_day, keeps=_after_its_day),
}
# Looked up once, since a run asks about every event of every contract.
_NO_SNAPSHOT, _REPLAY, _USAGE = OnSnapshot.NO_SNAPSHOT, OnSnapshot.REPLAY, OnSnapshot.USAGE


def holds_after(event: Event, carried: CarriedState) -> bool:
    """Tell whether a state still holds, given an event that was recorded after it was made."""
    return event.corrects is None and _RULES[event.traits.on_snapshot].holds(event, carried)


def is_needed(event: Event, carried: CarriedState) -> bool:
    """Tell whether the calculation still reads an event when it resumes from a state."""
    return _RULES[event.traits.on_snapshot].keeps(event, carried)


def earliest_snapshot_day(history: History) -> date | None:
    """Return the first day that a snapshot of this history may have, or None if it may have no snapshot."""
    if not history.exists:
        return None
    earliest = max(history.started.start + ONE_DAY, history.timeline[-1].since - ONE_DAY)
    for event in history:
        trait = event.traits.on_snapshot
        if trait is _NO_SNAPSHOT:
            return None
        # No snapshot keeps these, or what a corrected read replaced, so it has to sum them up.
        if trait is _REPLAY or (trait is _USAGE and event.corrects):
            earliest = max(earliest, event.affects_from)
    return earliest


def days_of(history: History, *traits: OnSnapshot) -> list[date]:
    """Return the days of the history's events that have one of these traits."""
    return [event.day for event in history if event.traits.on_snapshot in traits]
