"""The chart of accounts (勘定科目), and what each event posts to them."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from ledger.events.base import Event
from ledger.events.charge_key import BILL
from ledger.events.generated import InvoiceIssued, InvoiceLine
from ledger.events.money import DebtWrittenOff, PaymentReceived, PaymentReturned, RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.events.receipts import UnidentifiedReceiptRecorded
from projections.account.charges import KIND_NAMES
from tariffs.clauses.tax import tax_within

RECEIVABLES, TAX, WRITE_OFFS, GAS_SALES = "receivables", "consumption_tax", "write_offs", f"sales:{BILL}"
SUSPENSE, RECOVERIES = "suspense", "recoveries"

ACCOUNT_NAMES = {
    "cash": "現金預金",
    RECEIVABLES: "売掛金",
    "subsidy_receivable": "未収補助金",
    TAX: "仮受消費税等",
    **{
        f"sales:{kind}": "ガス売上" if kind == BILL else name.words("ja")
        for kind, name in KIND_NAMES.items()
        if kind != "late_interest"
    },
    "interest": "受取延滞利息",
    "subsidy_income": "補助金収入",
    WRITE_OFFS: "貸倒損失",
    "opening_balance": "開始残高",
    SUSPENSE: "仮受金",
    RECOVERIES: "償却債権取立益",
}
# An entry lists these after its other accounts.
_LISTED_LAST = {TAX: 1, "subsidy_receivable": 2, "subsidy_income": 3}

# The events that move money, in the order in which those of one day are listed.
MoneyEvent = (
    BalanceBroughtForward
    | InvoiceIssued
    | UnidentifiedReceiptRecorded
    | PaymentReceived
    | PaymentReturned
    | RefundPaid
    | DebtWrittenOff
)


class Transfer(NamedTuple):
    """An amount that is debited to one account and credited to another. A negative one goes the other way.

    On a sale, `amount` includes `tax`, which is credited to `consumption_tax` instead.
    """

    debit: str
    credit: str
    amount: int
    tax_percent: Decimal | None = None
    tax: int = 0


def transfers_of(event: MoneyEvent, by_id: Mapping[str, Event]) -> list[Transfer]:
    """Return what an event posts. `by_id` has the payment that it returns, if it returns one."""
    match event:
        case InvoiceIssued():
            subsidy = Transfer("subsidy_receivable", "subsidy_income", sum([line.subsidy for line in event.lines]))
            return [transfer for transfer in (*sales_of(event), subsidy) if transfer.amount or transfer.tax]
        case PaymentReceived():
            return [Transfer(SUSPENSE if event.receipt else "cash", RECEIVABLES, event.amount)]
        case UnidentifiedReceiptRecorded():
            return [Transfer("cash", SUSPENSE, event.amount)]
        case PaymentReturned():
            payment = by_id.get(event.payment)
            return [Transfer(RECEIVABLES, "cash", payment.amount)] if isinstance(payment, PaymentReceived) else []
        case RefundPaid():
            return [Transfer(RECEIVABLES, "cash", event.amount)]
        case DebtWrittenOff():
            return [Transfer(WRITE_OFFS, RECEIVABLES, event.amount)]
        case BalanceBroughtForward():
            return [Transfer(RECEIVABLES, "opening_balance", event.amount)]


def account_of(line: InvoiceLine) -> str:
    """Return the account that an invoice's line is credited to."""
    kind = line.charge.kind
    return line.account or ("interest" if kind == "late_interest" else f"sales:{kind}")


def taxes_by_line(invoice: InvoiceIssued) -> list[int]:
    """Return the tax of each of an invoice's lines.

    The invoice's tax is rounded once a rate. The yen by which that differs from its lines' goes to the first of them:
    lines of 6,583 and 197 yen have 598 and 17, but the invoice has 616, so they get 599 and 17.
    """
    taxes = [0 if line.tax_percent is None else tax_within(line.amount, line.tax_percent) for line in invoice.lines]
    for rate in invoice.taxes:
        places = [place for place, line in enumerate(invoice.lines) if line.tax_percent == rate.percent]
        taxes[places[0]] += rate.tax - sum([taxes[place] for place in places])
    return taxes


def sales_of(invoice: InvoiceIssued) -> list[Transfer]:
    """Return a transfer for each account and rate of tax on an invoice."""
    sales: dict[tuple[str, Decimal | None], tuple[int, int]] = {}
    for line, tax in zip(invoice.lines, taxes_by_line(invoice), strict=True):
        amount_before, tax_before = sales.get(key := (account_of(line), line.tax_percent), (0, 0))
        sales[key] = amount_before + line.amount, tax_before + tax
    return [Transfer(RECEIVABLES, account, yen, percent, tax) for (account, percent), (yen, tax) in sales.items()]


def net_debits(transfers: Iterable[Transfer]) -> list[tuple[str, int]]:
    """Return the yen that some transfers post to each account, debits positive and credits negative."""
    debits: dict[str, int] = {}
    for debit, credit, amount, _, tax in transfers:
        debits[debit] = debits.get(debit, 0) + amount
        debits[credit] = debits.get(credit, 0) - amount + tax
        if tax:
            debits[TAX] = debits.get(TAX, 0) - tax
    return sorted(debits.items(), key=lambda item: _LISTED_LAST.get(item[0], 0))


def in_chart_order(accounts: Iterable[str]) -> list[str]:
    """Return accounts in the order of the chart. Those that one-off charges name come last."""
    named = set(accounts)
    return [*(account for account in ACCOUNT_NAMES if account in named), *sorted(named - ACCOUNT_NAMES.keys())]
