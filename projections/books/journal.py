"""The double-entry journal (仕訳帳): the postings that invoices and money make."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Annotated, NamedTuple

from ledger.events import CONTRACT_MODELS, types_other_than
from ledger.events.base import ContractEvent, DatedEvent
from ledger.events.charge_key import BILL
from ledger.events.generated import InvoiceIssued
from ledger.events.money import DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from projections.account.charges import KIND_NAMES
from tariffs.base.columns import Heading
from tariffs.base.results import Json, as_json, json_keys
from tariffs.clauses.tax import tax_within

ACCOUNT_NAMES = {
    "cash": "現金預金",
    "receivables": "売掛金",
    "subsidy_receivable": "未収補助金",
    "consumption_tax": "仮受消費税等",
    **{
        f"sales:{kind}": "ガス売上" if kind == BILL else name.words("ja")
        for kind, name in KIND_NAMES.items()
        if kind != "late_interest"
    },
    "interest": "受取延滞利息",
    "subsidy_income": "補助金収入",
    "write_offs": "貸倒損失",
    "opening_balance": "開始残高",
}


def types_not_read(*also_read: type[ContractEvent]) -> tuple[str, ...]:
    """Return the types of a contract's events that move no money, and so need not be fetched, less `also_read`."""
    return types_other_than(*(model for model in CONTRACT_MODELS if model.traits.moves_money), *also_read)


NOT_READ = types_not_read()


@json_keys(...)
class Posting(NamedTuple):
    """One line of an entry in the journal. The lines of one `event` balance."""

    date: Annotated[date, Heading("column.date")]
    contract: Annotated[str, Heading("column.contract")]
    invoice: Annotated[int | None, Heading("column.invoice", is_name=True)]
    account: Annotated[str, Heading("column.account")]
    account_name: Annotated[str, Heading("column.account_name")]
    debit: Annotated[int, Heading("column.debit")]
    credit: Annotated[int, Heading("column.credit")]
    event: Annotated[str, Heading("column.event")]

    def to_json(self) -> Json:
        return as_json(self)


class _Entry(NamedTuple):
    """What one event posts: yen by account, debits positive and credits negative."""

    event: DatedEvent
    invoice: int | None
    debits: dict[str, int]


def postings(histories: Iterable[History], date_from: date | None = None) -> Iterator[Posting]:
    """Yield each contract's postings by date. A corrected payment appears only as corrected."""
    for history in histories:
        for event, invoice, debits in sorted(_entries(history), key=lambda entry: entry.event.date):
            if date_from and event.date < date_from:
                continue
            for account, yen in debits.items():
                if yen:
                    yield Posting(
                        date=event.date,
                        contract=history.contract,
                        invoice=invoice,
                        account=account,
                        account_name=ACCOUNT_NAMES.get(account, account),
                        debit=max(yen, 0),
                        credit=max(-yen, 0),
                        event=event.id,
                    )


def _entries(history: History) -> Iterator[_Entry]:
    """Yield an entry for each event that moves money. Those of one day are posted in this order."""
    for balance in history.of(BalanceBroughtForward):
        yield _Entry(balance, None, {"receivables": balance.amount, "opening_balance": -balance.amount})
    for invoice in history.of(InvoiceIssued):
        yield _Entry(invoice, invoice.number, _invoice_entry(invoice))
    for payment in history.of(PaymentReceived):
        yield _Entry(payment, payment.invoice, {"cash": payment.amount, "receivables": -payment.amount})
    for refund in history.of(RefundPaid):
        yield _Entry(refund, None, {"receivables": refund.amount, "cash": -refund.amount})
    for write_off in history.of(DebtWrittenOff):
        yield _Entry(write_off, None, {"write_offs": write_off.amount, "receivables": -write_off.amount})


def _invoice_entry(invoice: InvoiceIssued) -> dict[str, int]:
    """Return an invoice's debits by account. Credits are negative."""
    debits = Counter({"receivables": invoice.total})
    # The invoice's tax is rounded once a rate. The yen by which that differs from its lines' goes to the first of them.
    unshared = {rate.percent: rate.tax for rate in invoice.taxes}
    taxes = [0 if line.tax_percent is None else tax_within(line.amount, line.tax_percent) for line in invoice.lines]
    for line, tax in zip(invoice.lines, taxes, strict=True):
        if line.tax_percent is not None:
            unshared[line.tax_percent] -= tax
    for line, tax in zip(invoice.lines, taxes, strict=True):
        kind = line.charge.kind
        odd_yen = 0 if line.tax_percent is None else unshared.pop(line.tax_percent, 0)
        account = line.account or ("interest" if kind == "late_interest" else f"sales:{kind}")
        debits[account] -= line.amount - tax - odd_yen
    subsidy = sum(line.subsidy for line in invoice.lines)
    debits.update({"consumption_tax": -invoice.tax, "subsidy_receivable": subsidy, "subsidy_income": -subsidy})
    return debits
