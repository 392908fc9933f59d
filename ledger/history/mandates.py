"""Whether a contract's mandate for direct debit (口座振替依頼) stands on a day."""

from datetime import date

from ledger.events.contract import ContractTransferred
from ledger.events.debit import DebitMandateEnded, DebitMandateGiven
from ledger.history.contract import History

MandateChange = DebitMandateGiven | DebitMandateEnded | ContractTransferred


def last_mandate_change(history: History, day: date) -> MandateChange | None:
    """Return the last event up to a day that gave or ended a mandate, or None.

    A mandate is one customer's, so a transfer of name ends it. Within a day, the last to be recorded applies.
    """
    every: list[MandateChange] = [
        *history.of(ContractTransferred),
        *history.of(DebitMandateGiven),
        *history.of(DebitMandateEnded),
    ]
    if not (changes := [change for change in every if change.date <= day]):
        return None
    if len(changes) == 1:
        return changes[0]
    return max(
        changes,
        key=lambda change: (change.date, type(change) is not ContractTransferred, history.first_known(change.id)),
    )
