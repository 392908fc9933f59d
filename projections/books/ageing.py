"""Receivables by age (売掛金年齢表): which invoices are unpaid, and for how long."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Annotated, NamedTuple

from ledger.events.contract import ContractTerminated
from ledger.events.generated import InvoiceIssued
from ledger.events.money import DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from ledger.history.old_debts import OldDebts
from projections.books.journal import types_not_read
from tariffs.base.columns import Heading
from tariffs.base.results import Json, as_json, json_keys

# A correction's deadline depends on whether the contract has ended.
NOT_READ = types_not_read(ContractTerminated)
# The most days past the deadline in each column but the last.
_AGE_LIMITS = (0, 30, 60, 90)

Owed = InvoiceIssued | BalanceBroughtForward


@json_keys(...)
class Aged(NamedTuple):
    """A contract's receivables by days past their deadline. `credit` is negative."""

    contract: Annotated[str, Heading("column.contract")]
    not_due: Annotated[int, Heading("column.not_due")]
    days_1_30: Annotated[int, Heading("column.days_1_30")]
    days_31_60: Annotated[int, Heading("column.days_31_60")]
    days_61_90: Annotated[int, Heading("column.days_61_90")]
    over_90: Annotated[int, Heading("column.over_90")]
    credit: Annotated[int, Heading("column.customers_credit")]
    total: Annotated[int, Heading("column.total")]

    def to_json(self) -> Json:
        return as_json(self)


def unpaid_debts(history: History) -> tuple[list[tuple[Owed, int]], int]:
    """Return each old balance and invoice that is not paid in full, with what is left of it; and the credit left over.

    The old balances come first, and then the invoices by age. Money that names one of them pays that one, and all
    other money pays from the first on. With invoices 1 and 2 of 1,000 yen each, a payment of 1,200 yen that names
    invoice 2 pays it in full, and leaves 800 yen of invoice 1.
    """
    invoices, old = sorted(history.of(InvoiceIssued), key=_age_order), OldDebts(history)
    # By the id of a balance, or the number of an invoice.
    debts: dict[str | int | None, Owed] = {balance.id: balance for balance in old.debts}
    debts.update((invoice.number, invoice) for invoice in invoices)
    left = {
        name: max(debt.total if isinstance(debt, InvoiceIssued) else debt.amount, 0) for name, debt in debts.items()
    }
    named: list[tuple[str | int | None, int]] = [(each.original, -each.total) for each in invoices if each.total < 0]
    for payment in history.of(PaymentReceived):
        balance = old.named_by(payment)
        named.append((balance.id if balance else payment.invoice, payment.amount))
    free = sum(write_off.amount for write_off in history.of(DebtWrittenOff))
    free += sum(max(-balance.amount, 0) for balance in history.of(BalanceBroughtForward))
    free -= sum(refund.amount for refund in history.of(RefundPaid))
    for name, amount in named:
        if applied := min(amount, left.get(name, 0)):
            left[name] -= applied
        free += amount - applied
    for name, amount in left.items():
        applied = max(min(amount, free), 0)
        left[name], free = amount - applied, free - applied
    return [(debt, left[name]) for name, debt in debts.items() if left[name]], free


def _age_order(invoice: InvoiceIssued) -> tuple[date, int]:
    return invoice.through if invoice.deferred else invoice.date, invoice.number


def aged(histories: Iterable[History], day: date) -> Iterator[Aged]:
    """Yield a row for each contract that owes something on that day, or has credit."""
    for history in histories:
        unpaid, credit = unpaid_debts(history)
        if not (unpaid or credit):
            continue
        # A refund beyond the credit is owed again, with no deadline.
        by_age = [max(-credit, 0), 0, 0, 0, 0]
        bills = _bill_deadlines(history) if any(not invoice.pay_by for invoice, _ in unpaid) else []
        for invoice, amount in unpaid:
            by_age[bisect_left(_AGE_LIMITS, (day - _deadline(history, invoice, bills, day)).days)] += amount
        credit = max(credit, 0)
        yield Aged._make((history.contract, *by_age, -credit, sum(by_age) - credit))


def _bill_deadlines(history: History) -> list[tuple[int, date]]:
    """Return (number, deadline) for the bills by date, leaving out any that was issued before an earlier one."""
    found: list[tuple[int, date]] = []
    for bill in history.of(InvoiceIssued):
        if bill.pay_by and not (found and found[-1][0] > bill.number):
            found.append((bill.number, bill.pay_by))
    return found


def _deadline(history: History, invoice: Owed, bills: list[tuple[int, date]], day: date) -> date:
    """Return an invoice's deadline. A correction is payable with the next bill or, after the last one, at once."""
    if isinstance(invoice, BalanceBroughtForward):
        return invoice.deadline
    if invoice.pay_by:
        return invoice.pay_by
    if (following := bisect_right(bills, (invoice.number, date.max))) < len(bills):
        return bills[following][1]
    return invoice.through if history.terminated else day
