"""The changes of the issuer and of the account that receives debits, which an operator should know of."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ledger.events.base import Event
from ledger.events.debit import DebitConsignorRegistered
from ledger.events.shared import EventVoided, IssuerRegistered
from ledger.history.effective_events import Recorded, effective_events, removals

# Of each of these types, the last effective event applies.
REGISTRATIONS = (IssuerRegistered, DebitConsignorRegistered)


class RegistrationChange(NamedTuple):
    """The event at `position` replaced the registration `old` with `new`. Either is None if there was none."""

    model: type[Event]
    position: int
    event: Event
    old: Event | None
    new: Event | None


def registration_changes(shared: Sequence[Recorded]) -> Iterator[RegistrationChange]:
    """Yield each change after the first registration, whether by a new one, a correction or a void."""
    for model in REGISTRATIONS:
        recorded = _bearing_on(model, shared)
        old: Event | None = None
        is_first, removed = True, removals(recorded)
        for count, (position, event) in enumerate(recorded, 1):
            # Only a shortcut: a registration that nothing ever removes applies as soon as it is recorded.
            new = event if type(event) is model and event.id not in removed else _applying(model, recorded[:count])
            is_same = old.same_facts(new) if old and new else old is new
            if not is_same and not is_first:
                yield RegistrationChange(model, position, event, old, new)
            old, is_first = new, is_first and new is None


def _bearing_on(model: type[Event], shared: Sequence[Recorded]) -> list[Recorded]:
    """Return the events of a type, and all voids if there are any such events."""
    recorded = [entry for entry in shared if type(entry.event) in (model, EventVoided)]
    return recorded if any(type(event) is model for _, event in recorded) else []


def _applying(model: type[Event], recorded: Sequence[Recorded]) -> Event | None:
    return next((event for _, event in reversed(effective_events(recorded)) if type(event) is model), None)
