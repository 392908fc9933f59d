"""Rules for unidentified receipts, and for the payments that move them to contracts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from ledger.events.base import Event
from ledger.events.money import PaymentReceived
from ledger.events.receipts import UnidentifiedReceiptRecorded
from ledger.history.effective_events import Recorded, effective_events, removals
from ledger.history.problems import Problem
from tariffs.base.messages import Message
from tariffs.base.values import quoted


def future_receipts(new: Sequence[Event], today: date) -> Iterator[Problem]:
    """Refuse a receipt of a day that has not come."""
    for event in new:
        if isinstance(event, UnidentifiedReceiptRecorded) and event.date > today:
            yield Problem((event.id,), "date", Message("admission.future", day=event.date, today=today), "future")


def assignment_problems(recorded: Sequence[Recorded]) -> Iterator[Problem]:
    """Require each payment that names a receipt to fit it. `recorded` has all the payments of each such receipt."""
    events = [event for _, event in effective_events(recorded)]
    receipts = {event.id: event for event in events if isinstance(event, UnidentifiedReceiptRecorded)}
    removed_by, assigned = removals(recorded), Counter[str]()
    for payment in events:
        if not (isinstance(payment, PaymentReceived) and payment.receipt):
            continue
        name = quoted(payment.receipt)
        if receipt := receipts.get(payment.receipt):
            if fault := _misfit(payment, receipt, receipt.amount - assigned[receipt.id]):
                yield Problem((payment.id,), *fault, "bad_receipt")
            assigned[receipt.id] += payment.amount
        elif remover := removed_by.get(payment.receipt):
            cause = Message("receipt.removed", payment=quoted(payment.id), receipt=name, other=quoted(remover))
            yield Problem((payment.id, remover), "receipt", cause, "bad_receipt")
        else:
            yield Problem((payment.id,), "receipt", Message("receipt.unknown", receipt=name), "bad_receipt")


def _misfit(payment: PaymentReceived, receipt: UnidentifiedReceiptRecorded, left: int) -> tuple[str, Message] | None:
    """Return the field at fault and the cause, or None. `left` is what earlier payments leave of the receipt."""
    name = quoted(receipt.id)
    if payment.date < receipt.date:
        return "date", Message("receipt.came_on", receipt=name, day=receipt.date)
    if payment.received_on != receipt.date:
        return "received_on", Message("receipt.came_on", receipt=name, day=receipt.date)
    if payment.amount > left:
        return "amount", Message("receipt.too_much", receipt=name, left=max(left, 0), amount=receipt.amount)
    return None
