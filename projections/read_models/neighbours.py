"""Keeps the notices that span contracts in the table `attention`, once each contract's own rows are written."""

from collections.abc import Callable, Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger.events import types_with
from ledger.events.traits import OnSnapshot
from ledger.history.reference import Reference
from ledger.pages import in_pages
from ledger.postgres.connection import Connection
from ledger.store.changes import types_between
from ledger.store.tables import events, is_type
from projections.account.notices import Attention
from projections.account.snapshots.affected_from import affected_from
from projections.double_billing import DOUBLE_BILLING, SUCCESSOR_MISSING, double_billing_notices, successor_notice
from projections.neighbours import BY_CUSTOMER, BY_PLACE, Link, Neighbour
from projections.read_models import attention, balances, contracts, customers, supplies
from projections.read_models.contracts import ContractRow
from projections.read_models.copying import copy_lines
from projections.read_models.expressions import as_array, payload_field

# With more new events than this, one pass over all contracts costs less than looking up each one's neighbours.
_LOOKED_UP = 20_000
_ROUTINE_TRAITS = (
    OnSnapshot.USAGE,
    OnSnapshot.PAYMENT,
    OnSnapshot.RESULT,
    OnSnapshot.YEAR_RESULT,
    OnSnapshot.NO_EFFECT,
)
_USAGE = sorted(types_with(lambda traits: traits.on_snapshot is OnSnapshot.USAGE))
_ROUTINE = sorted(types_with(lambda traits: traits.on_snapshot in _ROUTINE_TRAITS))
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
    return sa.select(payload_field("supply_point")).where(is_type("contract_started"), events.c.contract.in_(changed))


def _customer_ids_of(changed: sa.Select[Any]) -> sa.Select[Any]:
    named = customers.table.alias("named")
    other = customers.table.alias("other")
    is_shared = sa.exists().where(other.c.customer_id == named.c.customer_id, other.c.contract != named.c.contract)
    return sa.select(named.c.customer_id).where(named.c.contract.in_(changed), is_shared)


_BY_PLACE = _StoredLink(BY_PLACE, contracts.table.c.supply_point, _supply_points_of)
_BY_CUSTOMER = _StoredLink(BY_CUSTOMER, customers.table.c.customer_id, _customer_ids_of)


def refresh_neighbours(connection: Connection, reference: Reference, after: int, through: int) -> None:
    """Work out again the notices that the events after a position can have changed. It needs a transaction."""
    # The contracts with any new event, and those whose own facts may have changed. None stands for all contracts.
    touched = restated = None
    if not _needs_full_pass(connection, reference, after, through):
        new = events.alias("new_events")
        every = sa.select(new.c.contract).where(new.c.position > after)
        touched, restated = _if_few(connection, every), _if_few(connection, every.where(_may_change_rows(new)))
    for (link, column, values_of), changed in ((_BY_PLACE, restated), (_BY_CUSTOMER, touched)):
        is_member = column.in_(_shared_values(column) if changed is None else values_of(changed))
        deletion = attention.table.delete().where(attention.table.c.reason.in_(link.reasons))
        if changed is not None:
            members = sa.select(contracts.table.c.contract).select_from(_JOINED).where(is_member)
            deletion = deletion.where(attention.table.c.contract.in_(sa.union(changed, members)))
        connection.execute(deletion)
        _store(connection, _notices(connection, link, column, is_member, reference))
    if reference.latest_rules.contract_notices:
        _refresh_double_billing(connection, restated)
        _refresh_successors(connection, restated)
    else:
        _delete_notices(connection, DOUBLE_BILLING, None)
        _delete_notices(connection, SUCCESSOR_MISSING, None)


def _may_change_rows(new: sa.FromClause) -> sa.ColumnElement[bool]:
    """Return the condition for an event that may change its contract's rows in `contracts` or `supplies`.

    A read does so only at the contract's end, where it gives the last index and ends the contract year.
    """
    ended = contracts.table.alias("ended")
    has_ended = sa.exists().where(ended.c.contract == new.c.contract, ended.c.end_date.is_not(None))
    return new.c.type.not_in(_ROUTINE) | (new.c.type.in_(_USAGE) & has_ended)


def _if_few(connection: Connection, changed: sa.Select[Any]) -> sa.Select[Any] | None:
    """Run a query of contracts, and return a query that lists them. Return None if there are too many to look up."""
    query = changed.where(changed.selected_columns.contract.is_not(None))
    found = connection.scalars(query.limit(_LOOKED_UP + 1)).all()
    return sa.select(sa.func.unnest(as_array(sorted(set(found))))) if len(found) <= _LOOKED_UP else None


def _store(connection: Connection, notices: Iterator[Attention]) -> None:
    for page in in_pages(notices, _PAGE):
        copy_lines(connection, attention.table, attention.attention_lines(page))


def _delete_notices(connection: Connection, reason: str, on: sa.SelectBase | None) -> None:
    """Delete the notices of one reason on some contracts or, given None, on all."""
    deletion = attention.table.delete().where(attention.table.c.reason == reason)
    connection.execute(deletion if on is None else deletion.where(attention.table.c.contract.in_(on)))


def _refresh_double_billing(connection: Connection, changed: sa.Select[Any] | None) -> None:
    row = contracts.table.c
    affected = None if changed is None else sa.union(changed, supplies.sharing_with(changed))
    found = list(double_billing_notices(supplies.span_groups(connection, affected)))
    _delete_notices(connection, DOUBLE_BILLING, affected)
    if found:
        query = sa.select(row.contract, row.acknowledged_notices)
        query = query.where(row.contract == sa.any_(as_array([item.contract for item in found])))
        # The groups have other contracts too, whose notices stay as they are.
        rows = connection.execute(query if affected is None else query.where(row.contract.in_(affected)))
        done = {each.contract: each.acknowledged_notices for each in rows}
        _store(connection, (item for item in found if item.contract in done and item.key not in done[item.contract]))


def _refresh_successors(connection: Connection, changed: sa.Select[Any] | None) -> None:
    row, later, listed = contracts.table.c, contracts.table.alias(), attention.table.alias()
    query = sa.select(row.contract, row.end_date, row.successor, row.acknowledged_notices).where(
        row.successor.is_not(None),
        ~sa.exists().where(later.c.contract == row.successor),
        # A contract that has failed has no row, but it has been started.
        ~sa.exists().where(listed.c.contract == row.successor, listed.c.kind == "failed"),
    )
    affected = None
    if changed is not None:
        affected = sa.union(changed, sa.select(later.c.contract).where(later.c.successor.in_(changed)))
        query = query.where(row.contract.in_(affected))
    _delete_notices(connection, SUCCESSOR_MISSING, affected)
    found = [(successor_notice(*facts), done) for *facts, done in connection.execute(query)]
    _store(connection, (item for item, done in found if item.key not in done))


def _needs_full_pass(connection: Connection, reference: Reference, after: int, through: int) -> bool:
    if after == 0:
        return True
    # A tariff's clauses may have changed, or a price, and with it who is in arrears.
    if affected_from(reference, after):
        return True
    # Once a customer's id is erased, the neighbours that it linked can no longer be looked up.
    return not types_between(connection, after, through).isdisjoint(customers.ERASE_STEP.types)


def _shared_values(column: sa.Column[str]) -> sa.Select[Any]:
    """Select the values that more than one contract has."""
    row = column.table.alias("sharing").c
    value = row[column.name]
    return sa.select(value).group_by(value).having(sa.func.min(row.contract) != sa.func.max(row.contract))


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
