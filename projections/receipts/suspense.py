"""The receipts in suspense (不明入金), with the contracts that each may be for."""

from collections.abc import Iterator, Sequence
from datetime import date as Date
from datetime import timedelta
from typing import Annotated, NamedTuple

from ledger.events.money import PaymentReceived
from ledger.events.receipts import UnidentifiedReceiptRecorded
from ledger.history.effective_events import effective_events
from ledger.postgres.connection import Connection
from ledger.store import receipts
from projections.queries.view import View
from projections.read_models import payers
from projections.receipts.matching import Matcher, Transfer, owes
from projections.receipts.names import similar_key
from tariffs.base.columns import Heading
from tariffs.base.messages import Message, clauses
from tariffs.base.results import codes, json_keys

_SUGGESTED = 3
# An amount that more contracts than this were invoiced suggests none of them.
_MOST_WITH_AN_AMOUNT = 20
_INVOICES_SINCE = timedelta(days=120)
_GROUNDS = {
    "invoice": Message("receipt.by_invoice"),
    "number": Message("receipt.by_number"),
    "code": Message("receipt.by_code"),
    "name": Message("receipt.by_name"),
    "similar": Message("receipt.by_similar_name"),
    "amount": Message("receipt.by_amount"),
}


class OpenReceipt(NamedTuple):
    """A receipt, and the yen of it that no payment has moved to a contract."""

    receipt: UnidentifiedReceiptRecorded
    left: int


class Suggestion(NamedTuple):
    contract: str
    grounds: list[Message]


@json_keys(..., codes("grounds"))
class InSuspense(NamedTuple):
    """A receipt in suspense. `suggestions` has the likeliest contracts, and `grounds` says why."""

    receipt: Annotated[str, Heading("column.receipt")]
    date: Annotated[Date, Heading("column.date")]
    amount: Annotated[int, Heading("column.yen")]
    left: Annotated[int, Heading("column.in_suspense")]
    payer: Annotated[str | None, Heading("column.payer")]
    payer_code: Annotated[str | None, Heading("column.payer_code")]
    reference: Annotated[str | None, Heading("column.reference")]
    suggestions: Annotated[str, Heading("column.suggestions")]
    grounds: Annotated[str, Heading("column.grounds")]


def open_receipts(view: View, ids: Sequence[str] | None = None) -> list[OpenReceipt]:
    """Return all receipts that are in suspense, or those of some ids, by date."""
    as_of = view.as_of or Date.max
    with view.database.connection() as connection:
        wanted = set(receipts.maybe_in_suspense(connection, view.position, as_of) if ids is None else ids)
        events = [event for _, event in effective_events(receipts.bearing_on(connection, wanted, view.position))]
    found = {
        event.id: OpenReceipt(event, event.amount)
        for event in events
        if isinstance(event, UnidentifiedReceiptRecorded) and event.id in wanted and event.date <= as_of
    }
    for payment in events:
        if (
            isinstance(payment, PaymentReceived)
            and payment.date <= as_of
            and (known := found.get(payment.receipt or ""))
        ):
            found[known.receipt.id] = known._replace(left=known.left - payment.amount)
    return sorted((known for known in found.values() if known.left), key=lambda known: known.receipt.date)


def suggestions_for(view: View, listed: Sequence[OpenReceipt]) -> list[list[Suggestion]]:
    """Return the likeliest contracts for each receipt. The tables that copy the log should have caught up."""
    if not listed:
        return []
    transfers = [Transfer(receipt.date, left, receipt.payer.name, receipt.payer.code) for receipt, left in listed]
    reference = view.reference
    with view.database.connection() as connection:
        matcher = Matcher(connection, reference, view.position, transfers)
        grounds = list(_grounds(connection, matcher, transfers))
        unpaid = matcher.unpaid_of(contract for by_contract in grounds for contract in by_contract)
    found = []
    for transfer, by_contract in zip(transfers, grounds, strict=True):
        for contract, names in by_contract.items():
            names += ["amount"] if owes(unpaid[contract], transfer.amount) else []
        ranked = sorted(by_contract.items(), key=lambda item: (-len(item[1]), item[1] == ["amount"], item[0]))
        found.append([Suggestion(name, [_GROUNDS[by] for by in bys]) for name, bys in ranked[:_SUGGESTED] if bys])
    return found


def _grounds(connection: Connection, matcher: Matcher, transfers: list[Transfer]) -> Iterator[dict[str, list[str]]]:
    """Yield, for each transfer, the contracts to consider, with the grounds that need no look at what they owe."""
    alike: dict[str, set[str]] = {similar_key(transfer.name): set() for transfer in transfers}
    for contract, kana in payers.every_kana(connection) if alike.keys() - {""} else ():
        if (key := similar_key(kana)) and key in alike:
            alike[key].add(contract)
    days = [transfer.date for transfer in transfers]
    amounts = {transfer.amount for transfer in transfers}
    invoiced = payers.invoiced_for(connection, amounts, min(days) - _INVOICES_SINCE, max(days))
    for transfer in transfers:
        same_amount = invoiced.get(transfer.amount, set())
        found: dict[str, list[str]] = {name: [] for name in same_amount if len(same_amount) <= _MOST_WITH_AN_AMOUNT}
        similar = ((contract, "similar") for contract in alike[similar_key(transfer.name)])
        for contract, by in dict.fromkeys([*(clue[:2] for clue in matcher.clues(transfer)), *similar]):
            found.setdefault(contract, []).append(by)
        yield found


def in_suspense(view: View) -> Iterator[InSuspense]:
    """Yield the receipts in suspense, by date."""
    listed = open_receipts(view)
    for (receipt, left), suggestions in zip(listed, suggestions_for(view, listed), strict=True):
        grounds = [Message("receipt.suggestion", contract=contract, grounds=why) for contract, why in suggestions]
        yield InSuspense(
            receipt=receipt.id,
            date=receipt.date,
            amount=receipt.amount,
            left=left,
            payer=receipt.payer.name,
            payer_code=receipt.payer.code,
            reference=receipt.reference,
            suggestions=" ".join(suggestion.contract for suggestion in suggestions),
            grounds=clauses(grounds),
        )


def suspense_totals(rows: Sequence[InSuspense]) -> Message:
    """Return the sentence that adds the rows up."""
    return Message("report.suspense_totals", count=len(rows), total=sum(row.left for row in rows))
