"""What each of a contract's events does to a snapshot, as its trait `on_snapshot` says."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import chain
from typing import NamedTuple

from ledger.events import CONTRACT_MODELS, MODELS
from ledger.events.base import ContractEvent, Event
from ledger.events.charge_key import OTHER, one_off_key
from ledger.events.money import ChargeAgreed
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


def _after_its_bills_were_payable(event: Event, carried: CarriedState) -> bool:
    return event.affects_from > carried.deferred_until


def _after_its_bills_were_paid(event: Event, carried: CarriedState) -> bool:
    return event.affects_from > carried.paid_by


def _eve_after_its_bills_were_paid(event: Event, carried: CarriedState) -> bool:
    """Tell whether the state's bills were payable and paid before the eve of the day from which an event applies.

    It is the eve that counts, since a change of terms may end the contract year on that day.
    """
    assert isinstance(event, ContractEvent)
    return event.applies_from - ONE_DAY > max(carried.deferred_until, carried.paid_by)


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
    OnSnapshot.ONE_OFF: _Rule(holds=_eve_after_its_bills_were_paid, keeps=_after_its_day),
    OnSnapshot.SUPPLY: _Rule(holds=_never, keeps=_always),
    OnSnapshot.TERMS: _Rule(holds=_eve_after_its_bills_were_paid, keeps=_always),
    OnSnapshot.DETAILS: _Rule(holds=_always, keeps=_always),
    OnSnapshot.MANDATE: _Rule(holds=_always, keeps=_always),
    OnSnapshot.DECISION: _Rule(holds=_never, keeps=_after_its_day),
    OnSnapshot.USAGE: _Rule(holds=_after_its_bills_were_payable, keeps=_after_its_day),
    OnSnapshot.METERS: _Rule(holds=_never, keeps=_after_its_day),
    OnSnapshot.PAYMENT: _Rule(holds=_after_its_bills_were_paid, keeps=_after_its_day),
    OnSnapshot.RESULT: _Rule(holds=_always, keeps=_after_its_day),
    OnSnapshot.YEAR_RESULT: _Rule(holds=_always, keeps=_from_its_running_year),
    OnSnapshot.FROM_A_DAY: _Rule(holds=_after_its_day, keeps=_after_its_day),
}


def _models_with(*traits: OnSnapshot) -> list[type[ContractEvent]]:
    return [model for model in CONTRACT_MODELS if model.traits.on_snapshot in traits]


# Worked out once, since a run asks about every event of every contract.
_RULE_OF = {model: _RULES[model.traits.on_snapshot] for model in MODELS.values()}
_WITHOUT_SNAPSHOT = _models_with(OnSnapshot.NO_SNAPSHOT)
_SUMMED_UP = _models_with(OnSnapshot.REPLAY, OnSnapshot.ONE_OFF)
_WITH_VERSIONS = _models_with(OnSnapshot.USAGE, OnSnapshot.METERS)
_TERMS_AND_DETAILS = _models_with(OnSnapshot.TERMS, OnSnapshot.DETAILS)
_MONEY = _models_with(OnSnapshot.PAYMENT, OnSnapshot.DECISION)
_ADDING_DEBTS = _models_with(OnSnapshot.USAGE, OnSnapshot.METERS, OnSnapshot.DECISION)


def holds_after(event: Event, carried: CarriedState) -> bool:
    """Tell whether a state still holds, given an event that was recorded after it was made."""
    return event.corrects is None and _RULE_OF[type(event)].holds(event, carried)


def changes_past_mandate(event: Event, carried: CarriedState) -> bool:
    """Tell whether an event gives or ends a mandate on a day that a state sums up."""
    return event.traits.on_snapshot is OnSnapshot.MANDATE and not _after_its_day(event, carried)


def is_needed(event: Event, carried: CarriedState) -> bool:
    """Tell whether the calculation still reads an event when it resumes from a state."""
    return _RULE_OF[type(event)].keeps(event, carried)


def earliest_snapshot_day(history: History) -> date | None:
    """Return the first day that a snapshot of this history may have, or None if it may have no snapshot."""
    if not history.exists or any(map(history.of, _WITHOUT_SNAPSHOT)) or _awaits_a_one_off(history):
        return None
    days = [history.started.start + ONE_DAY, history.timeline[-1].since - ONE_DAY]
    # No snapshot keeps these events, or what a correction replaced, so it has to be late enough to sum them up.
    for event in summed_up_events(history):
        days.append(event.affects_from)
    for event in chain.from_iterable(map(history.of, _WITH_VERSIONS)):
        if event.corrects:
            days.append(event.affects_from)
    return max(days)


def _awaits_a_one_off(history: History) -> bool:
    """Tell whether an agreement names a one-off charge that may still come. No snapshot would keep that agreement."""
    named = {agreement.charge for agreement in history.of(ChargeAgreed) if agreement.charge.kind == OTHER}
    return bool(named) and not named <= {one_off_key(event.id) for _, event in history.recorded}


def summed_up_events(history: History) -> Iterator[ContractEvent]:
    """Return the events that any snapshot of this history must sum up, such as agreements."""
    return chain.from_iterable(map(history.of, _SUMMED_UP))


def has_new_terms_or_details(history: History) -> bool:
    """Tell whether a contract has an event that may change how it is listed, and yet needs no replay."""
    return any(map(history.of, _TERMS_AND_DETAILS))


def may_add_a_debt(history: History, after: date, through: date) -> bool:
    """Tell whether any event between two days could put a debt into the queue."""
    return any(history.between(kind, after + ONE_DAY, through) for kind in _ADDING_DEBTS)


def money_events(history: History) -> Iterator[ContractEvent]:
    """Return the payments, and the decisions that move money."""
    return chain.from_iterable(map(history.of, _MONEY))
