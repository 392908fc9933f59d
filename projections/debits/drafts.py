"""What may be debited from one contract."""

from collections.abc import Container, Iterator, Mapping, Sequence
from datetime import date
from typing import Annotated, Literal, NamedTuple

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
from ledger.history.contract import History
from ledger.history.debits import Outcomes, outstanding_debits
from ledger.history.mandates import last_mandate_change
from ledger.history.old_debts import first_id
from ledger.history.returns import returned_payments
from projections.account.payments.invoice_debts import Owed
from projections.books.known_debts import is_earlier_holders
from projections.books.open_items import OpenItem
from tariffs.base.columns import Heading

# The width of the amount in a bank's file.
MAX_DEBIT_YEN = 10**10 - 1

Omission = Literal["earlier_holder", "refund", "no_consignor"]


class DraftDebit(NamedTuple):
    """A row of a request that has no number yet. `left_out` says why it is not asked for, if it is not."""

    contract: str
    debt: DebtName
    amount: int
    bank_code: str
    mandate_event: str
    customer_number: str
    account_status: AccountStatus
    delayed_by_company: bool
    left_out: Omission | None

    def event(self, request: int, day: date) -> DebitRequested:
        return DebitRequested(
            type="debit_requested",
            id=f"{GENERATED_PREFIX}{result_id(request, self.debt)}",
            contract=self.contract,
            date=day,
            request=request,
            amount=self.amount,
            mandate_event=self.mandate_event,
            customer_number=self.customer_number,
            account_status=self.account_status,
            delayed_by_company=self.delayed_by_company,
            **naming(self.debt),
        )


class ListedDebit(NamedTuple):
    """A debit that would be requested, or a debt that is left out and why."""

    contract: Annotated[str, Heading("column.contract")]
    # None for a balance that was brought forward, or a refund.
    invoice: Annotated[int | None, Heading("column.invoice", is_name=True)]
    amount: Annotated[int, Heading("debit.heading_amount")]
    bank_code: Annotated[str, Heading("debit.heading_bank")]
    left_out: Annotated[Omission | None, Heading("debit.heading_left_out")]

    @classmethod
    def of(cls, draft: DraftDebit) -> "ListedDebit":
        invoice = draft.debt if isinstance(draft.debt, int) else None
        return cls(draft.contract, invoice, draft.amount, draft.bank_code, draft.left_out)


class EarlierDebits(NamedTuple):
    """What a new debit needs to know of a contract's past."""

    # The position of the contract's first event.
    first_position: int
    # By debt, the yen that are at the bank.
    outstanding: Mapping[DebtName, int]
    # The last debit for which the bank knew the account.
    last: DebitRequested | None

    @classmethod
    def of(cls, whole: History, cancelled: Container[int]) -> "EarlierDebits":
        outcomes = Outcomes(whole)
        made = (debit for debit in reversed(whole.of(DebitRequested)) if debit.request not in cancelled)
        return cls(
            first_position=whole.recorded[0].position,
            outstanding={debit.debt: debit.amount for debit in outstanding_debits(whole, cancelled)},
            last=next((debit for debit in made if outcomes.of(debit) not in ("no_account", "no_mandate")), None),
        )


def mandate_on(history: History, day: date) -> DebitMandateGiven | None:
    """Return the mandate that may be debited on a day, or None."""
    last = last_mandate_change(history, day)
    return last if isinstance(last, DebitMandateGiven) and not last.is_erased else None


def debt_name(history: History, debt: Owed) -> DebtName:
    """Return what debits and reminders call an invoice, an old balance or a refund."""
    return debt.number if isinstance(debt, InvoiceIssued) else first_id(history, debt)


def draft_debits(
    history: History, unpaid: Sequence[OpenItem], earlier: EarlierDebits, day: date, earlier_holders: bool
) -> Iterator[DraftDebit]:
    """Yield a debit for what is left of each debt that has no debit outstanding, oldest first.

    Together with those outstanding, they never exceed what is owed. Say invoices of 5,000 and 3,000 yen are unpaid, a
    debit of 5,000 is outstanding for the first, and 6,000 then comes in cash. The second has 2,000 left, but the
    outstanding debit more than covers that, so nothing is yielded.
    """
    if not history.exists or not (mandate := mandate_on(history, day)):
        return
    omissions = [_omission(history, item.debt, day, earlier_holders) for item in unpaid]
    names = [debt_name(history, item.debt) for item in unpaid]
    # Money that came by another way may have paid an invoice whose debit is still to be collected.
    owed = -sum(earlier.outstanding.values())
    for item, name, omission in zip(unpaid, names, omissions, strict=True):
        owed += item.unpaid if name in earlier.outstanding or not omission else 0
    for (debt, left, _), name, omission in zip(unpaid, names, omissions, strict=True):
        amount = left if omission else min(left, owed, MAX_DEBIT_YEN)
        if amount <= 0 or name in earlier.outstanding or debt.date > day:
            continue
        owed -= 0 if omission else amount
        yield DraftDebit(
            contract=history.contract,
            debt=name,
            amount=amount,
            bank_code=mandate.account.bank_code,
            mandate_event=mandate.id,
            # Banks want a number that stays with the customer, and a contract's id need not be one.
            customer_number=(mandate.customer_number or str(earlier.first_position)).zfill(20),
            account_status=_account_status(history, mandate, earlier.last),
            delayed_by_company=isinstance(debt, InvoiceIssued) and _is_companys_delay(history, debt, day),
            left_out=omission,
        )


def _omission(history: History, debt: Owed, day: date, earlier_holders: bool) -> Omission | None:
    if isinstance(debt, RefundPaid):
        # The customer has had no invoice for it.
        return "refund"
    return "earlier_holder" if not earlier_holders and is_earlier_holders(history, debt, day) else None


def _account_status(history: History, mandate: DebitMandateGiven, last: DebitRequested | None) -> AccountStatus:
    """Return the bank's 新規コード: whether it has debited this account for the contract before."""
    if last is None:
        return "first_debit"
    before = mandate if last.mandate_event == mandate.id else history.versions(last.mandate_event)[0].event
    assert isinstance(before, DebitMandateGiven)
    return "unchanged" if before.account.identity == mandate.account.identity else "changed"


def _is_companys_delay(history: History, invoice: InvoiceIssued, day: date) -> bool:
    """Return whether a debit is after the deadline only because the company chose that day.

    That is so if the mandate was in by the deadline, no earlier debit failed through the customer, and no payment of
    the invoice was returned.
    """
    if invoice.pay_by is None or day <= invoice.pay_by or not mandate_on(history, invoice.pay_by):
        return False
    if any(payment.invoice == invoice.number for _, payment in returned_payments(history)):
        return False
    failures = history.of(DebitFailed)
    return not any(failure.invoice == invoice.number and failure.cause != "stopped_by_company" for failure in failures)
