"""The double-entry journal (仕訳帳): the entries that invoices and money make, and their postings.

An entry is only ever added, so the journal as known at a position is the entries up to there. When a payment of 20 May
is voided while May is open, a withdrawal dated 20 May cancels its entry, and neither is listed. Once May is closed, a
reversal is posted on the first open day instead, and both are listed.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date as Date
from operator import attrgetter
from typing import Annotated, Literal, NamedTuple, TypeGuard, get_args

from ledger.events import CONTRACT_MODELS, MODELS, types_other_than
from ledger.events.base import ContractEvent, Event
from ledger.events.generated import InvoiceIssued, InvoiceReissued
from ledger.events.money import PaymentReceived
from ledger.events.receipts import UnidentifiedReceiptRecorded
from ledger.history.closes import Closes
from ledger.history.effective_events import Recorded, changes_of_effect
from ledger.history.reference import Reference
from projections.account.notices import NO_CONTRACT
from projections.books.accounts import (
    ACCOUNT_NAMES,
    RECEIVABLES,
    RECOVERIES,
    MoneyEvent,
    Transfer,
    net_debits,
    transfers_of,
)
from projections.books.recovery_changes import recoveries_as_known
from tariffs.base.columns import Heading
from tariffs.base.results import Json, as_json, json_keys

EntryKind = Literal["entry", "withdrawal", "reversal"]

# The `type` of the entry for the part of a payment that is a recovery.
RECOVERY = "recovery"

_POSITION = attrgetter("position")
_ORDER_IN_A_DAY = {
    name: get_args(MoneyEvent).index(model) for name, model in MODELS.items() if issubclass(model, MoneyEvent)
} | {RECOVERY: len(get_args(MoneyEvent))}


def types_not_read(*also_read: type[ContractEvent]) -> tuple[str, ...]:
    """Return the types of a contract's events that move no money, and so need not be fetched, less `also_read`."""
    return types_other_than(*(model for model in CONTRACT_MODELS if model.traits.moves_money), *also_read)


# A payment may name a reissue, and so be a recovery.
NOT_READ = types_not_read(InvoiceReissued)


class Days(NamedTuple):
    """A range of days, with both ends."""

    first: Date = Date.min
    last: Date = Date.max

    def has(self, day: Date) -> bool:
        return self.first <= day <= self.last

    def through(self, day: Date | None) -> "Days":
        """Return these days up to one, if it is given."""
        return self._replace(last=min(self.last, day or Date.max))


class Entry(NamedTuple):
    """What one event posts on `date`, as known from `position` on. A withdrawal or a reversal has negated amounts."""

    contract: str
    position: int
    kind: EntryKind
    date: Date
    # The event's own date. It is before `date` if it lies in a month that was closed.
    own_date: Date
    event: str
    type: str
    invoice: int | None
    transfers: list[Transfer]


def entries_of(recorded: Sequence[Recorded], reference: Reference, after: int = 0) -> list[Entry]:
    """Return the entries after a position, by position. The events are one contract's, or unidentified receipts."""
    entries, closes = list[Entry](), reference.closes
    by_id = {event.id: event for _, event in recorded}
    for position, event, is_effective in changes_of_effect(recorded):
        if not _moves_money(event):
            continue
        if is_effective:
            entries.append(_entry(event, position, closes, transfers_of(event, by_id)))
        else:
            entries.append(_undoing(entries[-1], position, closes))
    entries += _recovery_entries(recorded, reference, after, by_id)
    return sorted([entry for entry in entries if entry.transfers and entry.position > after], key=_POSITION)


def _entry(event: MoneyEvent, position: int, closes: Closes, transfers: list[Transfer]) -> Entry:
    return Entry(
        contract=NO_CONTRACT if isinstance(event, UnidentifiedReceiptRecorded) else event.contract,
        position=position,
        kind="entry",
        date=closes.posting_day(event.date, position),
        own_date=event.date,
        event=event.id,
        type=event.type,
        invoice=_invoice_of(event),
        transfers=transfers,
    )


def _recovery_entries(
    recorded: Sequence[Recorded], reference: Reference, after: int, by_id: Mapping[str, Event]
) -> Iterator[Entry]:
    """Yield an entry for each recovery, and undo it at the position at which other events change its amount."""
    posted: dict[str, Entry] = {}
    for position, recovered in recoveries_as_known(recorded, reference, after):
        transfers = {name: [Transfer(RECEIVABLES, RECOVERIES, amount)] for name, amount in recovered.items()}
        for name in [name for name, entry in posted.items() if entry.transfers != transfers.get(name)]:
            yield _undoing(posted.pop(name), position, reference.closes)
        for name in transfers:
            if name not in posted and _moves_money(event := by_id[name]):
                posted[name] = _entry(event, position, reference.closes, transfers[name])._replace(type=RECOVERY)
                yield posted[name]


def _moves_money(event: Event) -> TypeGuard[MoneyEvent]:
    return event.traits.moves_money


def _invoice_of(event: MoneyEvent) -> int | None:
    if type(event) is InvoiceIssued:
        return event.number
    return event.invoice if type(event) is PaymentReceived else None


def _undoing(entry: Entry, position: int, closes: Closes) -> Entry:
    """Return the withdrawal of an entry or, if that can only be posted on a later day, its reversal."""
    day = closes.posting_day(entry.date, position)
    return entry._replace(
        position=position,
        kind="reversal" if entry.date < day else "withdrawal",
        date=day,
        transfers=[transfer._replace(amount=-transfer.amount, tax=-transfer.tax) for transfer in entry.transfers],
    )


@json_keys(..., "own_date", "kind")
class Posting(NamedTuple):
    """One line of an entry in the journal. The lines of one `event` balance."""

    date: Annotated[Date, Heading("column.date")]
    contract: Annotated[str, Heading("column.contract")]
    invoice: Annotated[int | None, Heading("column.invoice", is_name=True)]
    account: Annotated[str, Heading("column.account")]
    account_name: Annotated[str, Heading("column.account_name")]
    debit: Annotated[int, Heading("column.debit")]
    credit: Annotated[int, Heading("column.credit")]
    event: Annotated[str, Heading("column.event")]

    @property
    def own_date(self) -> Date:
        """The event's own date. It is before `date` if it lies in a month that was closed."""
        return self.date

    @property
    def kind(self) -> str:
        """Either `entry` or `reversal`."""
        return "entry"

    def to_json(self) -> Json:
        return as_json(self)


# A subclass, since programs unpack a Posting and so it can gain no field.
@json_keys(..., "own_date", "kind")
class DatedPosting(Posting):
    """A posting in a journal that has late entries. Its table has two more columns."""

    own_date: Annotated[Date, Heading("column.own_date")] = Date.min
    kind: Annotated[str, Heading("column.entry_kind")] = "entry"


def postings(entries: Iterable[Entry], with_own_dates: bool = False) -> Iterator[Posting]:
    """Yield the postings of one contract's entries by date, leaving out those that were withdrawn."""
    listed: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        if entry.kind == "withdrawal":
            listed[entry.event, entry.type].pop()
        else:
            listed.setdefault((entry.event, entry.type), []).append(entry)
    for entry in sorted((entry for of_event in listed.values() for entry in of_event), key=_listing_order):
        for account, yen in net_debits(entry.transfers):
            if yen:
                posting = (DatedPosting if with_own_dates else Posting)(
                    date=entry.date,
                    contract=entry.contract,
                    invoice=entry.invoice,
                    account=account,
                    account_name=ACCOUNT_NAMES.get(account, account),
                    debit=max(yen, 0),
                    credit=max(-yen, 0),
                    event=entry.event,
                )
                if isinstance(posting, DatedPosting):
                    posting.own_date, posting.kind = entry.own_date, entry.kind
                yield posting


def _listing_order(entry: Entry) -> tuple[object, ...]:
    return entry.date, entry.kind != "reversal", _ORDER_IN_A_DAY[entry.type], entry.own_date, entry.event
