"""What may be debited from one contract, and what has become of its debits."""

from collections.abc import Container, Iterator
from datetime import date

from ledger.events.base import GENERATED_PREFIX
from ledger.events.debit import (
    AccountStatus,
    DebitFailed,
    DebitMandateGiven,
    DebitRequested,
    DebtName,
    naming,
    result_id,
)
from ledger.events.generated import InvoiceIssued
from ledger.events.money import RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from ledger.history.mandates import last_mandate_change
from ledger.history.old_debts import first_id
from projections.books.open_items import OpenItems

# The width of the amount in a bank's file.
MAX_DEBIT_YEN = 10**10 - 1


def mandate_on(history: History, day: date) -> DebitMandateGiven | None:
    """Return the mandate that may be debited on a day, or None."""
    last = last_mandate_change(history, day)
    return last if isinstance(last, DebitMandateGiven) and not last.is_erased else None


def mandate_of(history: History, debit: DebitRequested) -> DebitMandateGiven:
    """Return the mandate as it was when the debit was requested, whatever has corrected or voided it since."""
    mandate = history.versions(debit.mandate_event)[0].event
    assert isinstance(mandate, DebitMandateGiven)
    return mandate


class Outcomes:
    """What became of each debit of one contract. The history is indexed once, for any number of debits."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._failures = {(failed.request, failed.debt): failed.cause for failed in reversed(history.of(DebitFailed))}
        self._by_id = {event.id: event for _, event in history.recorded}
        self._effective = {history.first_known(event.id) for event in history}

    def of(self, debit: DebitRequested) -> str | None:
        """Return "collected", "voided" or the cause of a failure, or None while the bank has not answered."""
        if cause := self._failures.get((debit.request, debit.debt)):
            return cause
        if (result := self._by_id.get(result_id(debit.request, debit.debt))) is None:
            return None
        is_effective = self._history.first_known(result.id) in self._effective
        return "collected" if is_effective and not isinstance(result, DebitFailed) else "voided"


def debt_name(history: History, debt: InvoiceIssued | BalanceBroughtForward) -> DebtName:
    """Return what a debit calls an invoice or an old balance."""
    return debt.number if isinstance(debt, InvoiceIssued) else first_id(history, debt)


def draft_debits(history: History, request: int, day: date, cancelled: Container[int]) -> Iterator[DebitRequested]:
    """Yield a debit for what is left of each old balance and invoice that has no debit outstanding, oldest first.

    Together with those outstanding, they never exceed what is owed. Say invoices of 5,000 and 3,000 yen are unpaid, a
    debit of 5,000 is outstanding for the first, and 6,000 then comes in cash. The second has 2,000 left, but the
    outstanding debit more than covers that, so nothing is yielded.
    """
    if not history.exists or not (mandate := mandate_on(history, day)):
        return
    earlier = [debit for debit in history.of(DebitRequested) if debit.request not in cancelled]
    outcomes = Outcomes(history)
    outstanding = {debit.debt: debit.amount for debit in earlier if outcomes.of(debit) is None}
    # A debit names an invoice or an old balance, so a refund that is owed again has to be paid by other means.
    unpaid = [(debt, left) for debt, left in OpenItems(history).unpaid if not isinstance(debt, RefundPaid)]
    # Money that came by another way may have paid an invoice whose debit is still to be collected.
    owed = sum(left for _, left in unpaid) - sum(outstanding.values())
    for debt, left in unpaid:
        name, amount = debt_name(history, debt), min(left, owed, MAX_DEBIT_YEN)
        if amount <= 0 or name in outstanding or debt.date > day:
            continue
        owed -= amount
        yield DebitRequested(
            type="debit_requested",
            id=f"{GENERATED_PREFIX}{result_id(request, name)}",
            contract=history.contract,
            date=day,
            request=request,
            amount=amount,
            mandate_event=mandate.id,
            # Banks want a number that stays with the customer, and a contract's id need not be one.
            customer_number=(mandate.customer_number or str(history.recorded[0].position)).zfill(20),
            account_status=_account_status(history, mandate, earlier, outcomes),
            delayed_by_company=isinstance(debt, InvoiceIssued) and _is_companys_delay(history, debt, day),
            **naming(name),
        )


def _account_status(
    history: History, mandate: DebitMandateGiven, earlier: list[DebitRequested], outcomes: Outcomes
) -> AccountStatus:
    """Return the bank's 新規コード: whether it has debited this account for the contract before."""
    known = (debit for debit in reversed(earlier) if outcomes.of(debit) not in ("no_account", "no_mandate"))
    if (last := next(known, None)) is None:
        return "first_debit"
    return "unchanged" if mandate_of(history, last).account.identity == mandate.account.identity else "changed"


def _is_companys_delay(history: History, invoice: InvoiceIssued, day: date) -> bool:
    """Return whether a debit is after the deadline only because the company chose that day.

    That is so if the mandate was in by the deadline, and no earlier debit failed through the customer.
    """
    if invoice.pay_by is None or day <= invoice.pay_by or not mandate_on(history, invoice.pay_by):
        return False
    failures = history.of(DebitFailed)
    return not any(failure.invoice == invoice.number and failure.cause != "stopped_by_company" for failure in failures)
