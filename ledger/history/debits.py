"""What has become of a contract's debits."""

from collections.abc import Container

from ledger.events.base import Event
from ledger.events.contract import ContractTerminated, ContractTransferred
from ledger.events.debit import DebitFailed, DebitMandateEnded, DebitMandateGiven, DebitRequested, result_id
from ledger.events.money import ChargeAgreed, DebtWrittenOff, PaymentReturned
from ledger.events.shared import EventVoided
from ledger.events.usage import UsageAgreed
from ledger.history.contract import History

# Each may change what is owed, or whose account may be debited. A payment is left out, since it shows in what is owed.
_BEARING_ON_A_DEBIT = (
    EventVoided,
    DebitMandateGiven,
    DebitMandateEnded,
    ContractTransferred,
    ContractTerminated,
    DebtWrittenOff,
    ChargeAgreed,
    UsageAgreed,
)


def bears_on_a_debit(event: Event) -> bool:
    """Tell whether a person should look at a debit that is at the bank when this event comes."""
    return event.corrects is not None or type(event) in _BEARING_ON_A_DEBIT


class Outcomes:
    """What became of each debit of one contract. The history is indexed once, for any number of debits."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._failures = {(failed.request, failed.debt): failed.cause for failed in reversed(history.of(DebitFailed))}
        self._by_id = {event.id: event for _, event in history.recorded}
        self._effective = {history.first_known(event.id) for event in history}
        returned = (event.payment for event in history.of(PaymentReturned) if event.payment in self._by_id)
        self._returned = set(map(history.first_known, returned))

    def of(self, debit: DebitRequested) -> str | None:
        """Return "collected", "returned", "voided" or the cause of a failure, or None until the bank has answered."""
        if cause := self._failures.get((debit.request, debit.debt)):
            return cause
        if (result := self._by_id.get(result_id(debit.request, debit.debt))) is None:
            return None
        if (position := self._history.first_known(result.id)) not in self._effective or isinstance(result, DebitFailed):
            return "voided"
        return "returned" if position in self._returned else "collected"


def outstanding_debits(history: History, cancelled: Container[int]) -> list[DebitRequested]:
    """Return the debits that are at the bank, even those dated after the history's day. `cancelled` has requests."""
    debits = [event for _, event in history.recorded if type(event) is DebitRequested]
    if not debits:
        return []
    outcomes = Outcomes(history)
    return [debit for debit in debits if debit.request not in cancelled and outcomes.of(debit) is None]
