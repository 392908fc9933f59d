"""The list of who owes what since when (滞納一覧)."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Annotated, Literal, NamedTuple

from ledger.events.generated import InvoiceIssued
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.books.known_debts import known_debts
from projections.books.open_items import OpenItems
from projections.collections.arrears import Arrears, Claim
from projections.queries.view import View
from projections.read_models.books import open_histories
from tariffs.base.columns import Heading
from tariffs.base.messages import Message

OverdueStatus = Literal["overdue", "debit_at_bank", "may_stop", "stopped", "should_resume", "ended"]


class Overdue(NamedTuple):
    """A contract with debts past their deadline, or whose supply is stopped.

    `stage` is the last reminder or notice, and `stop_day` the first day on which a notice allows a stop.
    """

    contract: Annotated[str, Heading("column.contract")]
    customer: Annotated[str, Heading("column.customer")]
    amount: Annotated[int, Heading("column.overdue_yen")]
    since: Annotated[date | None, Heading("column.oldest_deadline")]
    days: Annotated[int, Heading("column.days_overdue")]
    invoices: Annotated[str, Heading("column.overdue_invoices")]
    stage: Annotated[str | None, Heading("column.stage")]
    stop_day: Annotated[date | None, Heading("column.stop_day")]
    status: Annotated[OverdueStatus, Heading("column.collection_status")]


def overdue(view: View, contracts: Sequence[str] | None, day: date) -> Iterator[Overdue]:
    """Yield the rows on a day. Only the contracts that seem to have one are worked out from their whole history."""
    reference = view.reference
    for page in view.pages_of(contracts):
        seeming = [
            history.contract
            for history in open_histories(view, page)
            if history.exists
            and _row(history, Arrears(history, reference, OpenItems(history, reference.rules_on).unpaid), day)
        ]
        yield from filter(None, (overdue_row(history, reference, day) for history in view.histories(seeming)))


def overdue_row(whole: History, reference: Reference, day: date) -> Overdue | None:
    """Return a contract's row, or None if nothing is overdue and supply is not stopped."""
    return _row(whole, Arrears(whole, reference, known_debts(whole, reference)), day)


def _row(history: History, arrears: Arrears, day: date) -> Overdue | None:
    claims = [claim for claim in arrears.claims if claim.item.pay_by < day]
    if not (claims or (arrears.stop and not history.terminated)):
        return None
    since = min((claim.item.pay_by for claim in claims), default=None)
    furthest = max((claim.sent for claim in claims), key=len, default=[])
    debts = (claim.item.debt for claim in claims)
    return Overdue(
        contract=history.contract,
        customer=history.customer_on(day).customer.name,
        amount=sum(claim.item.unpaid for claim in claims),
        since=since,
        days=(day - since).days if since else 0,
        invoices=" ".join(str(debt.number) for debt in debts if isinstance(debt, InvoiceIssued)),
        stage=max((sent.stage for sent in furthest), key=lambda stage: (len(stage), stage), default=None),
        stop_day=max((sent.stop_day for sent in furthest if sent.stop_day), default=None),
        status=_status(history, arrears, claims, day),
    )


def _status(history: History, arrears: Arrears, claims: list[Claim], day: date) -> OverdueStatus:
    if history.terminated and history.terminated.date <= day:
        return "ended"
    if arrears.stop:
        return "should_resume" if arrears.resume_from() else "stopped"
    if (arrears.may_stop_from() or date.max) <= day:
        return "may_stop"
    return "debit_at_bank" if all(claim.is_at_the_bank for claim in claims) else "overdue"


def overdue_totals(rows: Sequence[Overdue]) -> Message:
    """Return the sentence that adds the rows up."""
    return Message("report.overdue_totals", count=len(rows), total=sum(row.amount for row in rows))
