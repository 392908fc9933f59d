"""The table `supplies`: the days on which each contract bills its supply point and each of its meters."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import sqlalchemy as sa

from ledger.history.supply_spans import SupplySpan
from ledger.postgres.connection import Connection
from ledger.store import supply_names
from ledger.store.tables import metadata
from projections.double_billing import span_subject

_PAGE = 5_000

table = sa.Table(
    "supplies",
    metadata,
    sa.Column("contract", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("after", sa.Date, nullable=False),
    sa.Column("through", sa.Date, nullable=False),
    sa.Column("first_index", sa.BigInteger),
    sa.Column("last_index", sa.BigInteger),
    sa.Column("dial", sa.BigInteger, nullable=False),
)


def _names_of(contracts: sa.SelectBase) -> sa.Select[Any]:
    own = table.alias()
    return sa.select(own.c.name).where(own.c.contract.in_(contracts))


def sharing_with(contracts: sa.SelectBase) -> sa.Select[Any]:
    """Select the contracts that have a meter or a supply point which any of these has ever had."""
    other = table.alias()
    return sa.select(other.c.contract).where(other.c.name.in_(supply_names.names_of(contracts)))


def span_groups(connection: Connection, contracts: sa.SelectBase | None) -> Iterator[list[SupplySpan]]:
    """Yield the spans of each meter and supply point that these contracts have or, given None, that is shared."""
    every = table.alias()
    shared = sa.select(every.c.name).group_by(every.c.name).having(sa.func.count() > 1)
    query = sa.select(table).where(table.c.name.in_(shared if contracts is None else _names_of(contracts)))
    ordered = query.order_by(table.c.name, table.c.kind)
    with connection.execute(ordered, execution_options={"yield_per": _PAGE}) as rows:
        for _, spans in groupby(map(SupplySpan._make, rows), span_subject):
            yield list(spans)
