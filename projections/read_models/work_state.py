"""The table `work_state`: what tells a job whether it must look at a contract, and the contract's snapshots."""

from collections.abc import Generator, Sequence
from datetime import date
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from ledger.events.contract import EligibilityLapsed
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection, driver, text_array
from ledger.store.changes import IS_SENT, in_range
from ledger.store.tables import events, metadata
from projections.account.derive import Account
from projections.account.snapshots.affected_from import affected_from

table = sa.Table(
    "work_state",
    metadata,
    sa.Column("contract", sa.Text, primary_key=True),
    sa.Column("due_from", sa.Date),
    sa.Column("horizon", sa.Date, nullable=False),
    sa.Column("tariffs", ARRAY(sa.Text), nullable=False),
    sa.Column("snapshot", sa.LargeBinary),
)


class WorkRow(NamedTuple):
    """A contract's row, without its snapshots."""

    contract: str
    # A run through this day or later has something to do, even if nothing is appended.
    due_from: date | None
    # The last day for which the contract needs a price or a tariff version. Changes after it cannot affect it.
    horizon: date
    tariffs: tuple[str, ...]


def work_row(account: Account, due_from: date | None) -> WorkRow:
    """Return an account's row."""
    history = account.history
    if not history.exists:
        return WorkRow(history.contract, due_from, horizon=date.min, tariffs=())
    days = [history.timeline[-1].since, account.bills[-1].day if account.bills else account.last_read or date.min]
    for lapse in history.of(EligibilityLapsed):
        days.append(lapse.date)
    return WorkRow(history.contract, due_from, max(days), history.tariffs)


def packed_snapshots(connection: Connection, contracts: Sequence[str]) -> dict[str, bytes]:
    """Return the packed snapshots of those contracts that have any."""
    # SQL text: this is a hot query of the run, and Core cannot ask for binary results.
    query = "SELECT contract, snapshot FROM work_state WHERE contract = ANY(%s::text[]) AND snapshot IS NOT NULL"
    return dict(driver(connection).execute(query, [text_array(contracts)], binary=True).fetchall())


def touched_contracts(
    connection: Connection, reference: Reference, after: int, through: int, due_by: date | None, page: int
) -> Generator[list[str], None, None]:
    """Yield the contracts that the events in a range of positions may have changed, in order, a page at a time.

    With `due_by`, also yield those for which a run through that day has work.
    """
    # A run writes a contract's rows in the transaction that issues its invoices, so its own events touch nothing.
    with_new_events = sa.select(events.c.contract).where(
        in_range(after, through), events.c.contract.is_not(None), IS_SENT
    )
    reasons = [table.c.due_from <= due_by] if due_by else []
    for tariff, day in affected_from(reference, after).items():
        is_on_tariff = sa.true() if tariff is None else sa.literal(tariff, sa.Text) == sa.any_(table.c.tariffs)
        reasons.append((table.c.horizon >= day) & is_on_tariff)
    with_other_reason = sa.select(table.c.contract).where(sa.or_(sa.false(), *reasons))
    query = sa.union(with_new_events, with_other_reason).order_by("contract")
    compiled = query.compile(connection, compile_kwargs={"render_postcompile": True})
    # The server keeps the list, which may hold millions, while the caller commits on the same connection.
    # That needs a cursor WITH HOLD, which only the driver offers.
    with driver(connection).cursor("touched", withhold=True) as cursor:
        cursor.execute(str(compiled).encode(), compiled.params)
        while found := cursor.fetchmany(page):
            yield [row[0] for row in found]
