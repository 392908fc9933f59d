"""The tables `journal` and `journal_totals`. Rows are only added, so they serve for any position that they reach.

`journal` has a row for each transfer of each entry. `journal_totals` adds its debits and credits up by day and account,
for each block of BLOCK positions.
"""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ledger.errors import Corrupt
from ledger.events.money import PaymentReturned
from ledger.events.shared import EventVoided
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from ledger.pages import in_pages
from ledger.postgres.connection import Connection, driver
from ledger.store import fetch, receipts
from ledger.store.changes import contracts_with_events, contracts_with_write_offs
from ledger.store.tables import metadata
from projections.account.notices import NO_CONTRACT
from projections.account.payments.invoice_debts import Owed, payable_from
from projections.books.accounts import RECEIVABLES, Transfer
from projections.books.journal import NOT_READ, Entry, entries_of
from projections.books.trial_balance import added_up, totals_of
from projections.read_models import positions
from projections.read_models.copying import copy_lines, lines_of
from projections.read_models.expressions import as_array
from tariffs.base.messages import Message

BLOCK = 10_000
_CONTRACTS_A_PAGE = 1_000
_SHARED_TYPES_READ = ("period_closed", "rules_adopted", "event_voided")

_log = logging.getLogger("gasledger.jobs")

table = sa.Table(
    "journal",
    metadata,
    sa.Column("contract", sa.Text, primary_key=True),
    sa.Column("position", sa.BigInteger, primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("date", sa.Date, nullable=False),
    sa.Column("own_date", sa.Date, nullable=False),
    sa.Column("event", sa.Text, nullable=False),
    sa.Column("type", sa.Text, nullable=False),
    sa.Column("invoice", sa.BigInteger),
    sa.Column("debit", sa.Text, nullable=False),
    sa.Column("credit", sa.Text, nullable=False),
    sa.Column("amount", sa.BigInteger, nullable=False),
    sa.Column("tax_percent", sa.Numeric),
    sa.Column("tax", sa.BigInteger, nullable=False),
    sa.Column("line", sa.Integer, primary_key=True),
    # The contract's Standing once every row of this position is posted.
    sa.Column("balance", sa.Numeric, nullable=False),
    sa.Column("last_date", sa.Date, nullable=False),
    sa.Column("last_debt_date", sa.Date, nullable=False),
    sa.Column("block", sa.BigInteger, nullable=False),
)
totals_table = sa.Table(
    "journal_totals",
    metadata,
    sa.Column("date", sa.Date, primary_key=True),
    sa.Column("account", sa.Text, primary_key=True),
    sa.Column("debit", sa.Numeric, nullable=False),
    sa.Column("credit", sa.Numeric, nullable=False),
    sa.Column("block", sa.BigInteger, primary_key=True),
)
TABLES = (table, totals_table)

_ENTRY_FIELDS = Entry._fields[:-1]


class Standing(NamedTuple):
    """A contract after a position: its receivables, the latest date of any entry, and that of any debt."""

    position: int = 0
    balance: int = 0
    last_date: date = date.min
    last_debt_date: date = date.min


def standings(
    connection: Connection, contracts: Sequence[str], *conditions: sa.ColumnElement[bool]
) -> dict[str, Standing]:
    """Return each contract's last standing that meets the conditions, or else the one before any entry."""
    wanted = sa.func.unnest(as_array(contracts)).table_valued("name").render_derived()
    rows = sa.select(*(table.c[name] for name in Standing._fields)).where(
        table.c.contract == wanted.c.name, *conditions
    )
    last = rows.order_by(table.c.contract.desc(), table.c.position.desc()).limit(1).lateral()
    found = connection.execute(sa.select(wanted.c.name, last).join_from(wanted, last, sa.true()))
    return dict.fromkeys(contracts, Standing()) | {
        name: Standing(position, int(balance), *dates) for name, position, balance, *dates in found
    }


def stored_entries(connection: Connection, *conditions: sa.ColumnElement[bool]) -> list[Entry]:
    """Return the entries whose rows meet the conditions, by position."""
    query = sa.select(*(table.c[name] for name in (*_ENTRY_FIELDS, *Transfer._fields))).where(*conditions)
    rows, width = connection.execute(query.order_by(table.c.position, table.c.line)), len(_ENTRY_FIELDS)
    return [
        Entry._make((*head, [Transfer._make(row[width:]) for row in group]))
        for head, group in groupby(rows, lambda row: row[:width])
    ]


class NewEntries(NamedTuple):
    """One contract's entries after a position, and the events that they were made from."""

    entries: list[Entry]
    recorded: Sequence[Recorded]


def new_entries(
    connection: Connection, contracts: Sequence[str], after: int, through: int, reference: Reference
) -> dict[str, NewEntries]:
    """Return the entries of the events in a range of positions, from the log. `after` must be the end of a commit.

    Earlier events are read only for a contract in which one may have been undone, or that has a write-off. NO_CONTRACT
    stands for the unidentified receipts.
    """
    stored = fetch.undecoded_between(connection, contracts, after, through, NOT_READ)
    events = {contract: fetch.decoded(rows) for contract, rows in stored.items()}
    if after:
        undoing = [contract for contract, recorded in events.items() if _undoes_any(recorded)]
        if wanted := sorted({*undoing, *contracts_with_write_offs(connection, through, contracts)}):
            whole = fetch.undecoded_histories(connection, wanted, through, NOT_READ)
            events |= {contract: fetch.decoded(rows) for contract, rows in whole.items()}
    if NO_CONTRACT in events:
        events[NO_CONTRACT] = receipts.between(connection, after, through)
    return {name: NewEntries(entries_of(recorded, reference, after), recorded) for name, recorded in events.items()}


def _undoes_any(recorded: Iterable[Recorded]) -> bool:
    return any(event.corrects or type(event) in (EventVoided, PaymentReturned) for _, event in recorded)


def pages_with_money(connection: Connection, reference: Reference, after: int, through: int) -> Iterator[list[str]]:
    """Yield the contracts that may have an entry in a range of positions, a page at a time."""
    if after >= through:
        return
    contracts = [NO_CONTRACT, *contracts_with_events(connection, after, through, NOT_READ)]
    if reference.rules_as_known[-1][0] > after:
        contracts = sorted({*contracts, *contracts_with_write_offs(connection, through)})
    yield from in_pages(contracts, _CONTRACTS_A_PAGE)


def catch_up(connection: Connection, through: int) -> None:
    """Bring both tables up to the end of the log, in the caller's transaction.

    An event that cannot be read leaves them as they are, and so stops no run. Whoever reads the books gets its error.
    """
    after = positions.position_of(connection, positions.JOURNAL)
    if through <= after:
        return
    with _all_or_nothing(connection):
        reference = Reference(fetch.shared_of_types(connection, _SHARED_TYPES_READ, through))
        for page in pages_with_money(connection, reference, after, through):
            new, before = new_entries(connection, page, after, through, reference), standings(connection, page)
            copy_lines(connection, table, lines_of([row for name in page for row in _rows(new[name], before[name])]))
            _add_to_totals(connection, [entry for name in page for entry in new[name].entries])
        positions.set_position(connection, positions.JOURNAL, through)


@contextmanager
def _all_or_nothing(connection: Connection) -> Iterator[None]:
    try:
        with driver(connection).transaction():
            yield
    except Corrupt as error:
        _log.warning(Message("closing.journal_stopped", cause=error.message))


def _rows(new: NewEntries, standing: Standing) -> Iterator[tuple[Any, ...]]:
    """Yield the rows of one contract's new entries, given its standing before them."""
    _, balance, last_date, last_debt_date = standing
    debts = {event.id: payable_from(event) for _, event in new.recorded if isinstance(event, Owed)}
    for _, group in groupby(new.entries, attrgetter("position")):
        rows = [(entry, transfer) for entry in group for transfer in entry.transfers]
        for entry, transfer in rows:
            balance += transfer.amount * ((transfer.debit == RECEIVABLES) - (transfer.credit == RECEIVABLES))
            last_date = max(last_date, entry.own_date)
            last_debt_date = max(last_debt_date, debts.get(entry.event, date.min))
        for line, (entry, transfer) in enumerate(rows, 1):
            yield (*entry[:-1], *transfer, line, balance, last_date, last_debt_date, block_of(entry.position))


def block_of(position: int) -> int:
    """Return the number of a position's block. The first has the positions from 1 to BLOCK."""
    return (position - 1) // BLOCK


def _add_to_totals(connection: Connection, entries: list[Entry]) -> None:
    by_block: dict[int, list[Entry]] = {}
    for entry in entries:
        by_block.setdefault(block_of(entry.position), []).append(entry)
    rows = [
        total._asdict() | {"block": block}
        for block, in_block in by_block.items()
        for total in added_up(totals_of(in_block))
    ]
    if rows:
        statement = insert(totals_table)
        sums = {side: totals_table.c[side] + statement.excluded[side] for side in ("debit", "credit")}
        connection.execute(statement.on_conflict_do_update(totals_table.primary_key, set_=sums), rows)
