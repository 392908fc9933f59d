"""The table `balances`: what each contract was charged and has paid, and when it is next to be read."""

from datetime import date, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from ledger.history.contract import History
from ledger.history.stops import supplied_again
from ledger.postgres.connection import Connection
from ledger.store.tables import metadata
from projections.account.derive import Account
from tariffs.base.months import ONE_DAY

table = sa.Table(
    "balances",
    metadata,
    sa.Column("contract", sa.Text, primary_key=True),
    sa.Column("charged", sa.BigInteger, nullable=False),
    sa.Column("invoiced", sa.BigInteger, nullable=False),
    sa.Column("paid", sa.BigInteger, nullable=False),
    sa.Column("refunded", sa.BigInteger, nullable=False),
    sa.Column("written_off", sa.BigInteger, nullable=False),
    sa.Column("balance", sa.BigInteger, nullable=False),
    sa.Column("oldest_unpaid_pay_by", sa.Date),
    sa.Column("last_read", sa.Date),
    sa.Column("read_expected_after", sa.Date),
    sa.Column("last_read_due", sa.Date),
    sa.Column("brought_forward", sa.BigInteger, nullable=False),
    sa.Column("recovered", sa.BigInteger, nullable=False),
)


class BalanceRow(NamedTuple):
    contract: str
    charged: int
    invoiced: int
    paid: int
    refunded: int
    written_off: int
    # What was brought forward, invoiced, refunded or recovered, less what was paid or written off.
    balance: int
    oldest_unpaid_pay_by: date | None
    last_read: date | None
    # The day before the open period. None once no more reads are expected, and while supply is stopped.
    read_expected_after: date | None
    # The day on which the contract ended, until its last read is in.
    last_read_due: date | None
    brought_forward: int
    recovered: int

    @property
    def largest_total(self) -> int:
        money = self.paid, self.refunded, self.written_off, self.brought_forward
        return max(map(abs, (self.charged, self.invoiced, self.balance, *money)))


class LedgerTotals(NamedTuple):
    """Sums over all contracts, in yen. `outstanding` adds the positive balances, and `credit` the negative ones."""

    contracts: int = 0
    billed: int = 0
    received: int = 0
    outstanding: int = 0
    credit: int = 0

    def plus(self, row: BalanceRow) -> "LedgerTotals":
        """Return these totals with one more contract."""
        return LedgerTotals(
            contracts=self.contracts + 1,
            billed=self.billed + row.invoiced,
            received=self.received + row.paid - row.refunded,
            outstanding=self.outstanding + max(row.balance, 0),
            credit=self.credit + max(-row.balance, 0),
        )


def balance_row(account: Account, newly_invoiced: int = 0) -> BalanceRow:
    """Return an account's row. `newly_invoiced` is the total of the invoices that are about to be issued."""
    history, last_read, totals = account.history, account.last_read, account.totals
    invoiced = totals.invoiced + newly_invoiced
    oldest_unpaid = account.carried and account.carried.oldest_unpaid_pay_by
    for debt in account.allocation.debts:
        if pay_by := debt.pay_by:
            oldest_unpaid = min(pay_by, oldest_unpaid or pay_by)
    finished = not history.exists or (history.terminated is not None and history.terminated.date == last_read)
    return BalanceRow(
        contract=history.contract,
        charged=totals.charged,
        invoiced=invoiced,
        paid=totals.paid,
        refunded=totals.refunded,
        written_off=totals.written_off,
        balance=invoiced - totals.settled,
        oldest_unpaid_pay_by=oldest_unpaid,
        last_read=last_read,
        read_expected_after=None if finished else _read_expected_after(history, last_read),
        last_read_due=history.terminated.date if history.terminated and not finished else None,
        brought_forward=totals.brought_forward,
        recovered=totals.recovered,
    )


def _read_expected_after(history: History, last_read: date | None) -> date | None:
    if not last_read:
        return history.started.start - ONE_DAY
    if (first_day := supplied_again(history, last_read)) < date.max:
        return first_day - ONE_DAY
    return last_read if history.terminated else None


def read_limits(day: date, overdue_days: int) -> dict[str, date]:
    """Return the rule for an overdue read: one is overdue on `day` if any of these columns is before its limit."""
    return {"read_expected_after": day - timedelta(overdue_days), "last_read_due": day}


def is_read_overdue(row: BalanceRow, day: date, overdue_days: int) -> bool:
    return any((getattr(row, name) or date.max) < limit for name, limit in read_limits(day, overdue_days).items())


def _read_overdue(day: date, overdue_days: int) -> sa.ColumnElement[bool]:
    return sa.or_(*(table.c[name] < limit for name, limit in read_limits(day, overdue_days).items()))


def with_read_overdue(connection: Connection, day: date, overdue_days: int, first: str, limit: int) -> list[BalanceRow]:
    """Return, in order, the rows whose read is overdue, from the contract `first` on."""
    query = sa.select(table).where(_read_overdue(day, overdue_days), table.c.contract >= first)
    return [BalanceRow._make(row) for row in connection.execute(query.order_by(table.c.contract).limit(limit))]


def count_reads_overdue(connection: Connection, day: date, overdue_days: int) -> int:
    return connection.execute(sa.select(sa.func.count()).where(_read_overdue(day, overdue_days))).scalar_one()


def stored_totals(connection: Connection) -> LedgerTotals:
    """Return the totals of the table."""
    query = sa.select(
        sa.func.count().label("contracts"),
        sa.func.sum(table.c.invoiced).label("billed"),
        sa.func.sum(table.c.paid - table.c.refunded).label("received"),
        sa.func.sum(table.c.balance).filter(table.c.balance > 0).label("outstanding"),
        sa.func.sum(-table.c.balance).filter(table.c.balance < 0).label("credit"),
    )
    sums = connection.execute(query).mappings().one()
    return LedgerTotals(**{name: int(sums[name] or 0) for name in LedgerTotals._fields})
