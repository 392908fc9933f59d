"""Keeps the notices that span contracts in the table `attention`, once each contract's own rows are written."""

from collections.abc import Callable, Iterator
from itertools import groupby, islice
from operator import attrgetter
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from ledger.store.changes import types_between
from ledger.store.tables import events
from projections.account.notices import Attention
from projections.account.snapshots.affected_from import affected_from
from projections.neighbours import BY_CUSTOMER, BY_PLACE, Link, Neighbour
from projections.read_models import attention, balances, contracts, customers
from projections.read_models.contracts import ContractRow
from projections.read_models.copying import copy_lines
from projections.read_models.expressions import payload_field

# With more new events than this, one pass over all contracts costs less than looking up each one's neighbours.
_EVENTS_LOOKED_UP = 20_000
_PAGE = 5_000

_JOINED = contracts.table.join(balances.table, balances.table.c.contract == contracts.table.c.contract).outerjoin(
    customers.table, customers.table.c.event == contracts.table.c.customer_event
)


class _StoredLink(NamedTuple):
    """Where the tables keep the value that a link compares."""

    link: Link
    column: sa.Column[str]
    # Selects every value that some contracts have ever had, since their former neighbours change too.
    values_of: Callable[[sa.Select[Any]], sa.Select[Any]]


def _supply_points_of(changed: sa.Select[Any]) -> sa.Select[Any]:
    # With no parameter, so that any plan can use the partial index `events_starts`.
    is_start = events.c.type == sa.literal_column("'contract_started'")
    return sa.select(payload_field("supply_point")).where(is_start, events.c.contract.in_(changed))


def _customer_ids_of(changed: sa.Select[Any]) -> sa.Select[Any]:
    named = customers.table.alias("named")
    return sa.select(named.c.customer_id).where(named.c.contract.in_(changed))


_STORED_LINKS = (
    _StoredLink(BY_PLACE, contracts.table.c.supply_point, _supply_points_of),
    _StoredLink(BY_CUSTOMER, customers.table.c.customer_id, _customer_ids_of),
)


def refresh_neighbours(connection: Connection, reference: Reference, after: int, through: int) -> None:
    """Work out again the notices that the events after a position can have changed. It needs a transaction."""
    changed = None
    if not _needs_full_pass(connection, reference, after, through):
        new = events.alias("new_events")
        changed = sa.select(new.c.contract).where(new.c.position > after)
    for link, column, values_of in _STORED_LINKS:
        is_member = column.in_(_shared_values(column) if changed is None else values_of(changed))
        deletion = attention.table.delete().where(attention.table.c.reason.in_(link.reasons))
        if changed is not None:
            members = sa.select(contracts.table.c.contract).select_from(_JOINED).where(is_member)
            deletion = deletion.where(attention.table.c.contract.in_(sa.union(changed, members)))
        connection.execute(deletion)
        notices = _notices(connection, link, column, is_member, reference)
        while page := list(islice(notices, _PAGE)):
            copy_lines(connection, attention.table, attention.attention_lines(page))


def _needs_full_pass(connection: Connection, reference: Reference, after: int, through: int) -> bool:
    if after == 0 or through - after > _EVENTS_LOOKED_UP:
        return True
    # A tariff's clauses may have changed, or a price, and with it who is in arrears.
    if affected_from(reference, after):
        return True
    # Once a customer's id is erased, the neighbours that it linked can no longer be looked up.
    return not types_between(connection, after, through).isdisjoint(customers.ERASE_STEP.types)


def _shared_values(column: sa.Column[str]) -> sa.Select[Any]:
    """Select the values that more than one row has."""
    value = column.table.alias("sharing").c[column.name]
    return sa.select(value).group_by(value).having(sa.func.count() > 1)


def _notices(
    connection: Connection, link: Link, column: sa.Column[str], is_member: sa.ColumnElement[bool], reference: Reference
) -> Iterator[Attention]:
    query = (
        sa.select(contracts.table, customers.table.c.customer_id, balances.table.c.oldest_unpaid_pay_by)
        .select_from(_JOINED)
        .where(is_member)
        .order_by(column)
    )
    with connection.execute(query, execution_options={"yield_per": _PAGE}) as rows:
        for _, group in groupby(rows, attrgetter(column.name)):
            members = [
                Neighbour(ContractRow._make(row), customer_id, oldest_unpaid_pay_by)
                for *row, customer_id, oldest_unpaid_pay_by in group
            ]
            yield from link.notices(members, reference)
