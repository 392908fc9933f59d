"""The sums of the money that has moved on a contract."""

from datetime import date

from ledger.events.money import DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from ledger.history.returns import returned_payments
from projections.account.payments.recoveries import booked_recoveries
from projections.account.snapshots.carried_state import Totals
from tariffs.editions import RulesOn


def money_totals(history: History, rules_on: RulesOn, through: date = date.max) -> Totals:
    """Return the totals of the money up to a day, with nothing charged or invoiced.

    The recoveries are those of all days, since only a contract that has none is ever summed up to a day.
    """
    paid = refunded = written_off = brought_forward = 0
    for payment in history.of(PaymentReceived):
        paid += payment.amount * (payment.counts_from <= through)
    for returned, payment in returned_payments(history):
        paid -= payment.amount * (returned.date <= through)
    for refund in history.of(RefundPaid):
        refunded += refund.amount * (refund.date <= through)
    for write_off in history.of(DebtWrittenOff):
        written_off += write_off.amount * (write_off.date <= through)
    for balance in history.of(BalanceBroughtForward):
        brought_forward += balance.amount * (balance.date <= through)
    recovered = sum(booked_recoveries(history, rules_on).values()) if written_off else 0
    return Totals(
        paid=paid, refunded=refunded, written_off=written_off, brought_forward=brought_forward, recovered=recovered
    )
