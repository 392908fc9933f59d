"""The payments that were returned."""

from ledger.events.money import PaymentReceived, PaymentReturned
from ledger.history.contract import History


def returned_payments(history: History) -> list[tuple[PaymentReturned, PaymentReceived]]:
    """Return each return with its payment, by the day of the return."""
    if not (returns := history.of(PaymentReturned)):
        return []
    payments = {payment.id: payment for payment in history.of(PaymentReceived)}
    return [(event, payments.pop(event.payment)) for event in returns if event.payment in payments]
