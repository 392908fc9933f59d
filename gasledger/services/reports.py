"""The reports that the command line and the HTTP service both give."""

from collections.abc import Iterator
from datetime import date

from gasledger.files.spreadsheets import Cell
from ledger import clock
from projections.account.notices import Attention
from projections.books import postings
from projections.queries.view import View
from projections.read_models.attention import replayed_attention, stored_attention
from projections.read_models.invoices import Invoice
from scheduler.jobs import refresh
from scheduler.workers import Workers

# None is every contract.
Contracts = list[str] | None

_LAG_A_REQUEST_MAKES_UP = 20_000

INVOICE_COLUMNS = ("number", "date", "contract", "customer", "total", "tax", "pay_by", "original", "charges")


def invoice_row(invoice: Invoice) -> tuple[Cell, ...]:
    return (
        *(getattr(invoice, name) for name in INVOICE_COLUMNS[:-1]),
        ", ".join(line.charge for line in invoice.lines),
    )


def freshen_lists(view: View) -> None:
    """Before a search of invoices or contracts."""
    refresh.catch_up(view.database, Workers(1), accounts=False, wait=False)


def freshen_accounts(view: View) -> int:
    """Before reading balances or the attention list. Returns how many positions they are still behind."""
    lag = refresh.lag(view.database)
    # A request does a little catching up itself, and leaves a lot to the scheduler.
    return 0 if lag <= _LAG_A_REQUEST_MAKES_UP and refresh.catch_up(view.database, Workers(1), wait=False) else lag


def attention_from(view: View, is_present: bool, after: str = "") -> tuple[Iterator[Attention], int]:
    """For the contracts after one, with how many positions the list is behind. The past is replayed."""
    day, lag = view.as_of or clock.today(), freshen_accounts(view) if is_present else 0
    items = stored_attention(view, day, after=after) if is_present else replayed_attention(view, day)
    return (item for item in items if item.contract > after), lag


def one_or_every(view: View, contract: str | None) -> Contracts:
    if contract is None:
        return None
    view.require_known(contract)
    return [contract]


def journal_rows(view: View, contracts: Contracts, date_from: date | None) -> Iterator[postings.Posting]:
    found = (
        posting for history in view.histories(contracts, postings.NOT_READ) for posting in postings.journal(history)
    )
    return (posting for posting in found if posting.date >= (date_from or date.min))


def trial_balance_rows(view: View, date_from: date | None) -> list[postings.AccountTotal]:
    return postings.trial_balance(journal_rows(view, None, date_from))


def aged_rows(view: View, contracts: Contracts) -> Iterator[postings.Aged]:
    day = view.as_of or clock.today()
    return (row for history in view.histories(contracts, postings.NOT_READ) for row in postings.aged(history, day))
