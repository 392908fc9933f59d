"""Whether a contract's mandate for direct debit (口座振替依頼) stands on a day."""

from collections.abc import Iterator
from datetime import date

from ledger.events.contract import ContractTransferred
from ledger.events.debit import DebitMandateEnded, DebitMandateGiven
from ledger.history.contract import History

MandateChange = DebitMandateGiven | DebitMandateEnded | ContractTransferred


def last_mandate_change(history: History, day: date) -> MandateChange | None:
    """Return the last event up to a day that gave or ended a mandate, or None.

    A mandate is one customer's, so a transfer of name ends it. Within a day, the last to be recorded applies.
    """
    changes = _changes(history, day)
    return changes[0] if changes else None


def mandates_left_ended(history: History) -> Iterator[tuple[ContractTransferred, DebitMandateGiven]]:
    """Yield the transfer that ended the last mandate, and that mandate, unless a later event gives or ends one."""
    ending = None
    for change in _changes(history, date.max) if history.of(ContractTransferred) else ():
        if not isinstance(change, ContractTransferred):
            if ending and isinstance(change, DebitMandateGiven):
                yield ending, change
            return
        ending = change


def _changes(history: History, day: date) -> list[MandateChange]:
    """Return the events up to a day that give or end a mandate, the last to apply first."""
    every: list[MandateChange] = [
        *history.of(ContractTransferred),
        *history.of(DebitMandateGiven),
        *history.of(DebitMandateEnded),
    ]
    changes = [change for change in every if change.date <= day]
    if len(changes) > 1:
        changes.sort(
            key=lambda one: (one.date, type(one) is not ContractTransferred, history.first_known(one.id)), reverse=True
        )
    return changes
