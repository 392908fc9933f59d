"""The double-entry journal (仕訳帳), the trial balance (試算表) and receivables by age, from invoices and money."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from ledger.events.charge_key import BILL
from ledger.events.generated import InvoiceIssued
from ledger.events.money import DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.history.contract import History
from projections.account.charges import KIND_NAMES, kind_of
from tariffs.clauses.tax import tax_within

ACCOUNT_NAMES = {
    "cash": "現金預金",
    "receivables": "売掛金",
    "subsidy_receivable": "未収補助金",
    "consumption_tax": "仮受消費税等",
    **{
        f"sales:{kind}": "ガス売上" if kind == BILL else name
        for kind, (_, name) in KIND_NAMES.items()
        if kind != "late_interest"
    },
    "interest": "受取延滞利息",
    "subsidy_income": "補助金収入",
    "write_offs": "貸倒損失",
}
# The common types of event that nothing here reads, and that so need not be fetched.
NOT_READ = ("contract_started", "meter_read", "load_recorded", "debit_mandate_given", "debit_requested")
_AGE_LIMITS = (0, 30, 60, 90)


class Posting(NamedTuple):
    """One line of an entry. The lines of one `event` balance."""

    date: date
    contract: str
    invoice: int | None
    account: str
    account_name: str
    debit: int
    credit: int
    event: str


class AccountTotal(NamedTuple):
    """`balance` is debits less credits."""

    account: str
    account_name: str
    debit: int
    credit: int
    balance: int


class Aged(NamedTuple):
    """A contract's receivables by days past their deadline. `credit` is negative."""

    contract: str
    not_due: int
    days_1_30: int
    days_31_60: int
    days_61_90: int
    over_90: int
    credit: int
    total: int


def journal(history: History) -> list[Posting]:
    """A corrected payment appears as corrected; a view as known earlier shows it as it was."""
    entries = [(each.date, each.id, each.number, _invoice_entry(each)) for each in history.of(InvoiceIssued)]
    movements: list[tuple[date, str, int | None, dict[str, int]]] = [
        *entries,
        *((e.date, e.id, e.invoice, {"cash": e.amount, "receivables": -e.amount}) for e in history.of(PaymentReceived)),
        *((e.date, e.id, None, {"receivables": e.amount, "cash": -e.amount}) for e in history.of(RefundPaid)),
        *((e.date, e.id, None, {"write_offs": e.amount, "receivables": -e.amount}) for e in history.of(DebtWrittenOff)),
    ]
    return [
        Posting(day, history.contract, invoice, account, ACCOUNT_NAMES[account], max(yen, 0), max(-yen, 0), event)
        for day, event, invoice, debits in sorted(movements, key=lambda movement: movement[0])
        for account, yen in debits.items()
        if yen
    ]


def _invoice_entry(invoice: InvoiceIssued) -> dict[str, int]:
    """Debits by account; credits are negative."""
    debits = Counter({"receivables": invoice.total})
    # The invoice's tax is rounded once a rate. The yen by which that differs from its lines' goes to the first of them.
    unshared = {rate.percent: rate.tax for rate in invoice.taxes}
    taxes = [0 if line.tax_percent is None else tax_within(line.amount, line.tax_percent) for line in invoice.lines]
    for line, tax in zip(invoice.lines, taxes, strict=True):
        if line.tax_percent is not None:
            unshared[line.tax_percent] -= tax
    for line, tax in zip(invoice.lines, taxes, strict=True):
        kind = kind_of(line.charge)
        odd_yen = 0 if line.tax_percent is None else unshared.pop(line.tax_percent, 0)
        debits["interest" if kind == "late_interest" else f"sales:{kind}"] -= line.amount - tax - odd_yen
    subsidy = sum(line.subsidy for line in invoice.lines)
    return {**debits, "consumption_tax": -invoice.tax, "subsidy_receivable": subsidy, "subsidy_income": -subsidy}


def trial_balance(postings: Iterable[Posting]) -> list[AccountTotal]:
    debits, credits = Counter[str](), Counter[str]()
    for posting in postings:
        debits[posting.account] += posting.debit
        credits[posting.account] += posting.credit
    return [
        AccountTotal(account, name, debits[account], credits[account], debits[account] - credits[account])
        for account, name in ACCOUNT_NAMES.items()
        if account in debits
    ]


def unpaid_invoices(history: History) -> tuple[list[tuple[InvoiceIssued, int]], int]:
    """Each invoice that is not paid in full, oldest first, with what is left of it; and any credit."""
    invoices = sorted(
        history.of(InvoiceIssued), key=lambda each: (each.through if each.deferred else each.date, each.number)
    )
    left = {invoice.number: max(invoice.total, 0) for invoice in invoices}
    named = [(each.original, -each.total) for each in invoices if each.total < 0]
    named += [(payment.invoice, payment.amount) for payment in history.of(PaymentReceived)]
    free = sum(each.amount for each in history.of(DebtWrittenOff)) - sum(each.amount for each in history.of(RefundPaid))
    for number, amount in named:
        applied = min(amount, left[number]) if number in left else 0
        if number and applied:
            left[number] -= applied
        free += amount - applied
    for number, amount in left.items():
        applied = max(min(amount, free), 0)
        left[number], free = amount - applied, free - applied
    return [(invoice, left[invoice.number]) for invoice in invoices if left[invoice.number]], free


def aged(history: History, day: date) -> Iterator[Aged]:
    """Nothing for a contract that owes nothing and has no credit."""
    unpaid, credit = unpaid_invoices(history)
    # A refund beyond the credit is owed again, with no deadline.
    buckets = [max(-credit, 0), 0, 0, 0, 0]
    bills = [each for each in history.of(InvoiceIssued) if each.pay_by]
    for invoice, amount in unpaid:
        # A correction is payable with the next bill or, after the last one, at once.
        with_next = (bill.pay_by for bill in bills if bill.number > invoice.number)
        deadline = invoice.pay_by or next(with_next, None) or (invoice.through if history.terminated else day)
        buckets[bisect_left(_AGE_LIMITS, (day - deadline).days)] += amount
    if unpaid or credit:
        credit = max(credit, 0)
        yield Aged._make((history.contract, *buckets, -credit, sum(buckets) - credit))
