"""Rules for a contract's payments, and for what happens while its debit is at the bank."""

from collections.abc import Iterator, Sequence
from datetime import date

from ledger.admission.facts import Facts, HistoryFacts
from ledger.events.base import Event
from ledger.events.money import PaymentReceived, PaymentReturned
from ledger.events.shared import EventVoided
from ledger.history.contract import History
from ledger.history.debits import bears_on_a_debit, outstanding_debits
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.base.messages import Message
from tariffs.base.values import quoted


def early_payment_warnings(facts: Facts) -> Iterator[Problem]:
    """Warn of a payment before the contract's start, since its year may be mistyped."""
    start = facts.start.day
    for event in facts.events:
        if type(event) is PaymentReceived and event.date < start and not (event.brought_forward or event.receipt):
            cause = Message("admission.paid_before_start", day=event.date, start=start)
            yield Problem((event.id,), "date", cause, "before_start", warning=True)


def return_problems(facts: HistoryFacts) -> Iterator[Problem]:
    """Require each return to name an effective payment of the contract, which no other return names."""
    if not (returns := facts.history.of(PaymentReturned)):
        return
    payments = {payment.id: payment for payment in facts.history.of(PaymentReceived)}
    first_returns: dict[str, str] = {}
    for returned in returns:
        name = quoted(returned.payment)
        if not (payment := payments.get(returned.payment)):
            cause = Message("admission.no_such_payment", contract=quoted(facts.contract), payment=name)
            yield Problem((returned.id,), "payment", cause, "bad_target")
        elif (other := first_returns.setdefault(payment.id, returned.id)) != returned.id:
            cause = Message("admission.returned_twice", payment=name, event=quoted(returned.id), other=quoted(other))
            yield Problem((returned.id, other), "payment", cause, "contradiction")
        elif returned.date < payment.date:
            cause = Message("admission.returned_before_paid", payment=name, day=payment.date)
            yield Problem((returned.id, payment.id), "date", cause, "bad_target")


def debit_problems(history: History, reference: Reference, new: Sequence[Event]) -> Iterator[Problem]:
    """Refuse to void a contract while its debit is at the bank, and warn of other new events that bear on one."""
    bearing = [event for event in new if bears_on_a_debit(event)]
    if not (bearing and (debits := outstanding_debits(history, reference.cancelled_requests))):
        return
    facts: dict[str, int | date] = {
        "request": debits[0].request,
        "day": debits[0].date,
        "amount": sum(debit.amount for debit in debits),
    }
    if history.exists:
        cause = Message("admission.debit_outstanding", **facts)
        yield Problem((bearing[0].id,), "", cause, "debit_outstanding", warning=True)
    elif void := next((event for event in new if isinstance(event, EventVoided)), None):
        yield Problem((void.id,), "event", Message("admission.void_during_debit", **facts), "debit_outstanding")
