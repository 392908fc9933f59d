"""Brings the read models up to date. The caller holds the job lock, and begins the transactions."""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from ledger.store.changes import in_range, types_between
from ledger.store.tables import events
from projections.account.notices import NO_CONTRACT
from projections.collections.notices import MONEY_REASONS
from projections.neighbours import REASONS
from projections.read_models import (
    attention,
    balances,
    contracts,
    customers,
    invoice_lines,
    invoices,
    journal,
    open_debits,
    positions,
    supplies,
    unit_prices,
    work_state,
)
from projections.read_models.copying import copy_lines, lines_of
from projections.read_models.expressions import as_array
from projections.read_models.money_notices import refresh_money_notices
from projections.read_models.neighbours import refresh_neighbours
from projections.read_models.registration_notices import registration_notices
from projections.read_models.rows import Rows

# The tables that copy the log. A new one is a module with a `table` and its `COPY_STEPS`, named here.
_LOG_COPIES = (customers, invoices, invoice_lines, unit_prices, open_debits)

LOG_TABLES: tuple[sa.Table, ...] = (*(module.table for module in _LOG_COPIES), *journal.TABLES)
ACCOUNT_TABLES = (work_state.table, contracts.table, supplies.table, balances.table, attention.table)


class TableChange(NamedTuple):
    """The contracts whose rows are deleted from one table, and the COPY lines that take their place."""

    contracts: list[str]
    lines: bytes


# By the name of each account table.
Replacement = dict[str, TableChange]


def copy_the_log(connection: Connection, through: int) -> None:
    """Bring the copies of the log and the journal up to its end. Every job that writes read models begins with this.

    Read models that are at position 0, as those made from another log are, are all emptied first.
    """
    after = positions.position_of(connection, positions.LOG)
    if after == 0:
        _empty(connection)
    journal.catch_up(connection, through)
    if through <= after:
        return
    new_types = types_between(connection, after, through)
    for module in _LOG_COPIES:
        for step in module.COPY_STEPS:
            if not new_types.isdisjoint(step.types):
                connection.execute(step.build(in_range(after, through) & events.c.type.in_(sorted(step.types))))
    positions.set_position(connection, positions.LOG, through)


def replacement_of(batch: Sequence[Rows], snapshots: Sequence[bytes | None]) -> Replacement:
    """Return some contracts' rows, ready for `replace_rows`. `snapshots` has an item for each contract."""
    names = [rows.work.contract for rows in batch]
    replayed = [rows for rows in batch if not rows.is_resumed]
    replayed_names = [rows.work.contract for rows in replayed]
    restated = [rows for rows in batch if rows.contract or not rows.is_resumed]
    work_rows = [(*rows.work, packed) for rows, packed in zip(batch, snapshots, strict=True)]
    items = [item for rows in batch for item in rows.attention]
    return {
        work_state.table.name: TableChange(names, lines_of(work_rows)),
        contracts.table.name: TableChange(
            [rows.work.contract for rows in restated], lines_of([rows.contract for rows in restated if rows.contract])
        ),
        supplies.table.name: TableChange(replayed_names, lines_of([span for rows in replayed for span in rows.spans])),
        balances.table.name: TableChange(names, lines_of([rows.balance for rows in batch if rows.balance])),
        attention.table.name: TableChange(names, attention.attention_lines(items)),
    }


def replace_rows(connection: Connection, replacement: Replacement) -> None:
    """Replace some contracts' rows. The notices about money, or that span contracts, are left to `finish_accounts`."""
    for table in ACCOUNT_TABLES:
        names, lines = replacement[table.name]
        if names:
            deletion = table.delete().where(table.c.contract == sa.any_(as_array(names)))
            if table is attention.table:
                deletion = deletion.where(table.c.reason.not_in([*REASONS, *MONEY_REASONS]))
            connection.execute(deletion)
            copy_lines(connection, table, lines)


def finish_accounts(connection: Connection, reference: Reference, position: int, had_failures: bool = False) -> None:
    """Mark the account tables complete up to a position, once every touched contract's rows have been replaced.

    `had_failures` says whether any contract was listed as failed when the job began.
    """
    # A contract loses its rows when it fails and regains them when it is tried again, with no event to point to it.
    every_neighbour = had_failures or attention.has_failures(connection)
    after = 0 if every_neighbour else positions.position_of(connection, positions.ACCOUNTS)
    refresh_neighbours(connection, reference, after, position)
    refresh_money_notices(connection, reference, after, position)
    connection.execute(attention.table.delete().where(attention.table.c.contract == NO_CONTRACT))
    copy_lines(connection, attention.table, attention.attention_lines(registration_notices(connection, reference)))
    positions.set_position(connection, positions.ACCOUNTS, position)


def _empty(connection: Connection) -> None:
    """Delete every row. TRUNCATE would not let readers go on seeing the old rows until the new ones are committed."""
    for table in (*ACCOUNT_TABLES, *LOG_TABLES, positions.table):
        connection.execute(table.delete())
