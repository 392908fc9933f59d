"""The books of any view. They come from the table `journal`, and from the log for what that has not reached yet."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain

import sqlalchemy as sa

from ledger.events.base import Event
from ledger.events.generated import InvoiceIssued
from ledger.events.money import DebtWrittenOff, PaymentReceived
from ledger.events.shared import EventVoided
from ledger.history.contract import History
from ledger.history.effective_events import Recorded
from ledger.postgres.connection import Connection, any_text
from ledger.store import fetch
from ledger.store.changes import contracts_with_write_offs
from projections.account.notices import NO_CONTRACT
from projections.account.payments.invoice_debts import payable_from
from projections.books import ageing
from projections.books.accounts import Transfer
from projections.books.journal import Days, Entry, Posting, postings
from projections.books.trial_balance import DayTotal, added_up, totals_of
from projections.queries.view import View
from projections.read_models import journal, positions
from projections.read_models.journal import Standing

_ROW, _TOTAL = journal.table.c, journal.totals_table.c
# No debt depends on these.
_USAGE = ("meter_read", "load_recorded")


def _stored_to(connection: Connection, position: int) -> int:
    """Return the position up to which the table can answer a question about the log up to `position`."""
    return min(positions.position_of(connection, positions.JOURNAL), position)


def _rows_of(connection: Connection, days: Days, stored_to: int, by_contract: bool = False) -> sa.ColumnElement[bool]:
    """Return the condition for the rows of some days. It names their blocks, so that no older row is looked at.

    `by_contract` is for a query on a few contracts, whose index has positions and not blocks.
    """
    blocks = sa.select(sa.func.min(_TOTAL.block), sa.func.max(_TOTAL.block)).where(_TOTAL.date.between(*days))
    first, last = connection.execute(blocks).one()
    if first is None:
        return sa.false()
    is_known = _ROW.position.between(first * journal.BLOCK + 1, min((last + 1) * journal.BLOCK, stored_to))
    return _ROW.date.between(*days) & is_known & (sa.true() if by_contract else _ROW.block.between(first, last))


def _unstored(
    connection: Connection, view: View, days: Days, stored_to: int, contracts: Sequence[str] | None = None
) -> Iterator[Entry]:
    """Yield the entries of some days that the table has not reached."""
    reference = view.database.reference(connection, view.position)
    with_money = journal.pages_with_money(connection, reference, stored_to, view.position)
    for page in with_money if contracts is None else [contracts]:
        for new in journal.new_entries(connection, page, stored_to, view.position, reference).values():
            yield from (entry for entry in new.entries if days.has(entry.date))


def journal_postings(view: View, contracts: Sequence[str] | None, days: Days) -> Iterator[Posting]:
    """Yield the postings of some days, by contract and date. Unidentified receipts come first, as NO_CONTRACT."""
    days, reference = days.through(view.as_of), view.reference
    with view.database.connection() as connection:
        stored_to = _stored_to(connection, view.position)
        is_wanted = _rows_of(connection, days, stored_to, by_contract=True)
        has_late_entries = bool(reference.closes) and _has_late_entries(connection, view, contracts, days, stored_to)
    for page in chain([[NO_CONTRACT]] if contracts is None else [], view.pages_of(contracts)):
        entries: dict[str, list[Entry]] = {contract: [] for contract in page}
        with view.database.connection() as connection:
            for entry in journal.stored_entries(connection, _ROW.contract == any_text(page), is_wanted):
                entries[entry.contract].append(entry)
            if stored_to < view.position:
                unstored = journal.new_entries(connection, page, stored_to, view.position, reference)
                for contract, new in unstored.items():
                    entries[contract] += (entry for entry in new.entries if days.has(entry.date))
        for of_contract in entries.values():
            yield from postings(of_contract, has_late_entries)


def _has_late_entries(
    connection: Connection, view: View, contracts: Sequence[str] | None, days: Days, stored_to: int
) -> bool:
    query = sa.exists().where(_rows_of(connection, days, stored_to, contracts is not None), _ROW.own_date < _ROW.date)
    if connection.scalar(sa.select(query if contracts is None else query.where(_ROW.contract == any_text(contracts)))):
        return True
    return any(entry.own_date < entry.date for entry in _unstored(connection, view, days, stored_to, contracts))


def day_totals(view: View, days: Days) -> list[DayTotal]:
    """Return the debits and credits of each of some days and each account.

    At position 25,300, blocks 0 and 1 come from `journal_totals`, and the last 5,300 positions from `journal`.
    """
    days = days.through(view.as_of)
    with view.database.connection() as connection:
        stored_to = _stored_to(connection, view.position)
        blocks = stored_to // journal.BLOCK
        sums = sa.select(_TOTAL.date, _TOTAL.account, sa.func.sum(_TOTAL.debit), sa.func.sum(_TOTAL.credit))
        sums = sums.where(_TOTAL.date.between(*days), _TOTAL.block < blocks).group_by(_TOTAL.date, _TOTAL.account)
        totals = [DayTotal(day, name, int(debit), int(credit)) for day, name, debit, credit in connection.execute(sums)]
        is_in_last_block = (_ROW.block == blocks) & (_ROW.position <= stored_to)
        totals += totals_of(journal.stored_entries(connection, is_in_last_block, _ROW.date.between(*days)))
        return added_up(chain(totals, totals_of(_unstored(connection, view, days, stored_to))))


def day_transfers(view: View, days: Days) -> list[tuple[date, Transfer]]:
    """Return one transfer for each day, pair of accounts, rate of tax and direction, in that order."""
    days, sums = days.through(view.as_of), dict[tuple[date, Transfer, bool], tuple[int, int]]()

    def add(day: date, kind: str, transfer: Transfer) -> None:
        is_backwards = (transfer.amount < 0) != (kind == "withdrawal")
        amount, tax = sums.get(key := (day, transfer._replace(amount=0, tax=0), is_backwards), (0, 0))
        sums[key] = amount + transfer.amount, tax + transfer.tax

    keys = _ROW.date, _ROW.kind, _ROW.debit, _ROW.credit, _ROW.tax_percent
    query = sa.select(*keys, sa.func.sum(_ROW.amount), sa.func.sum(_ROW.tax)).group_by(*keys, sa.func.sign(_ROW.amount))
    with view.database.connection() as connection:
        stored_to = _stored_to(connection, view.position)
        for day, kind, debit, credit, percent, amount, tax in connection.execute(
            query.where(_rows_of(connection, days, stored_to))
        ):
            add(day, kind, Transfer(debit, credit, int(amount), percent, int(tax)))
        for entry in _unstored(connection, view, days, stored_to):
            for transfer in entry.transfers:
                add(entry.date, entry.kind, transfer)
    found = [(day, kind._replace(amount=yen, tax=tax)) for (day, kind, _), (yen, tax) in sums.items() if yen or tax]
    return sorted(found, key=lambda item: (item[0], *item[1][:2], item[1].tax_percent or 0, -item[1].amount))


def as_closed(view: View) -> View:
    """Return a view as known when its day's month was closed, or as it is while that month is open."""
    close = view.as_of and view.reference.closes.covering(view.as_of)
    return replace(view, position=close.position) if close else view


def aged(view: View, contracts: Sequence[str] | None, day: date) -> Iterator[ageing.NamedAged]:
    """Return the receivables by age. Those of a day in a closed month never change."""
    view = as_closed(view)
    return ageing.aged(owing_histories(view, contracts), view.reference.rules_on, day)


def owing_histories(view: View, contracts: Sequence[str] | None) -> Iterator[History]:
    """Yield what `open_histories` does, less the contracts that the journal shows to have neither debt nor credit."""
    for page in view.pages_of(contracts):
        with view.database.connection() as connection:
            paid_up = _paid_up(connection, view, page)
            others = [contract for contract in page if contract not in paid_up]
            histories = open_page(connection, others, view.position, view.as_of) if others else []
        yield from histories


def _paid_up(connection: Connection, view: View, page: Sequence[str]) -> set[str]:
    """Return those of some contracts whose balance is 0, with no entry after the view's day and no write-off."""
    if _stored_to(connection, view.position) < view.position:
        return set()
    standings, last_day = journal.standings(connection, page, _ROW.position <= view.position), view.as_of or date.max
    cleared = {contract for contract, last in standings.items() if not last.balance and last.last_date <= last_day}
    return cleared.difference(contracts_with_write_offs(connection, view.position, page))


def open_histories(view: View, contracts: Sequence[str] | None) -> Iterator[History]:
    """Yield histories that are enough to tell what is unpaid. They have no reads.

    Most lack their invoices and payments up to the last position at which these cancelled out, so the work does not
    grow with the years. After invoice 1, its payment and invoice 2, only invoice 2 is read.
    """
    for page in view.pages_of(contracts):
        with view.database.connection() as connection:
            histories = open_page(connection, page, view.position, view.as_of)
        yield from histories


def open_page(connection: Connection, page: Sequence[str], position: int, as_of: date | None = None) -> list[History]:
    """Return what `open_histories` yields, for a page of contracts."""
    stored_to = _stored_to(connection, position)
    is_cleared = _ROW.balance == 0, _ROW.last_date <= (as_of or date.max), _ROW.position <= stored_to
    cleared = journal.standings(connection, page, *is_cleared)
    after = {contract: standing.position for contract, standing in cleared.items()}
    stored = fetch.undecoded_since_cleared(connection, after, position, as_of or date.max)
    events = {contract: _since(fetch.decoded(rows), cleared[contract]) for contract, rows in stored.items()}
    whole = [contract for contract, recorded in events.items() if recorded is None]
    stored = fetch.undecoded_histories(connection, whole, position, _USAGE) if whole else {}
    return [
        History(contract, fetch.decoded(stored[contract]) if recorded is None else recorded, as_of)
        for contract, recorded in events.items()
    ]


def _since(recorded: list[Recorded], cleared: Standing) -> list[Recorded] | None:
    """Return the events without the money up to a cleared position, or None if that money may still matter."""
    kept, corrected = [], set[str | None]()
    for position, event in recorded:
        if type(event) is DebtWrittenOff:
            # Lists say which invoices were written off, however long ago.
            return None
        if position <= cleared.position and event.traits.moves_money:
            corrected.add(event.corrects)
            continue
        if position > cleared.position and not _follows(event, cleared):
            return None
        kept.append(Recorded(position, event))
    # Within a batch, a correction may come before what it corrects.
    return kept if corrected.isdisjoint(event.id for _, event in kept) else None


def _follows(event: Event, cleared: Standing) -> bool:
    """Tell whether a later event leaves all that was paid by a cleared position as it is."""
    if type(event) is InvoiceIssued:
        return payable_from(event) > max(cleared.last_debt_date, cleared.last_date)
    if type(event) is PaymentReceived:
        # One that names an old balance pays the oldest debt either way, since that balance is paid.
        return not event.corrects
    return not (event.traits.moves_money or type(event) is EventVoided)
