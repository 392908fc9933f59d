"""The table `open_debits`: the debits that have no result yet. It only says which contracts to look at."""

from typing import NamedTuple

import sqlalchemy as sa

from ledger.events.base import GENERATED_PREFIX
from ledger.postgres.connection import Connection
from ledger.store.debit_events import has_had_a_mandate
from ledger.store.tables import events, metadata
from projections.read_models import balances, work_state
from projections.read_models.expressions import CopyStep, insert_selected, payload_field

table = sa.Table(
    "open_debits",
    metadata,
    # The id that its result will have.
    sa.Column("result", sa.Text, primary_key=True),
    sa.Column("contract", sa.Text, nullable=False),
    sa.Column("request", sa.BigInteger, nullable=False),
    sa.Column("position", sa.BigInteger, nullable=False),
)


def _copy(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    result, answer = sa.func.substr(events.c.id, len(GENERATED_PREFIX) + 1), events.alias("answer")
    return insert_selected(
        table,
        events,
        is_new & ~sa.exists().where(answer.c.id == result),
        result=result,
        contract=events.c.contract,
        request=payload_field("request", sa.BigInteger),
        position=events.c.position,
    )


def _drop_answered(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    return table.delete().where(table.c.result.in_(sa.select(events.c.id).where(is_new)))


def _drop_cancelled(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    return table.delete().where(table.c.request.in_(sa.select(payload_field("request", sa.BigInteger)).where(is_new)))


COPY_STEPS = (
    CopyStep({"debit_requested"}, _copy),
    CopyStep({"payment_received", "debit_failed"}, _drop_answered),
    CopyStep({"debit_request_cancelled"}, _drop_cancelled),
)


class Debtor(NamedTuple):
    """A contract that owes something. It `is_plain` if its invoices are up to date and no debit is at the bank."""

    contract: str
    is_plain: bool


def debtors_with_mandates(connection: Connection) -> list[Debtor]:
    """Return, in order, the contracts that owe something and have had a mandate."""
    return debtors(connection, has_had_a_mandate(balances.table.c.contract))


def debtors(connection: Connection, condition: sa.ColumnElement[bool]) -> list[Debtor]:
    """Return, in order, the contracts that owe something and whose row in `balances` meets a condition."""
    row, work = balances.table.c, work_state.table.c
    has_open_debit = sa.exists().where(table.c.contract == row.contract)
    query = (
        sa.select(row.contract, work.due_from.is_(None) & (row.charged >= row.invoiced) & ~has_open_debit)
        .join_from(balances.table, work_state.table, work.contract == row.contract)
        .where(row.balance > 0, condition)
    )
    return sorted(map(Debtor._make, connection.execute(query)))
