"""The supply points and the meters that the log has ever given each contract, even in events since corrected."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from ledger.postgres.connection import Connection, any_text
from ledger.store.tables import events, is_type


def _every_name() -> sa.Subquery:
    contract, payload = events.c.contract, events.c.payload
    meter = sa.func.jsonb_array_elements(payload["meters"]).table_valued(sa.column("value", JSONB)).lateral()
    is_start = is_type("contract_started")
    return sa.union_all(
        sa.select(contract, payload["supply_point"].astext.label("name")).where(is_start),
        sa.select(contract, meter.c.value["id"].astext).join_from(events, meter, sa.true()).where(is_start),
        sa.select(contract, payload["new_meter"]["id"].astext).where(is_type("meter_replaced")),
        sa.select(contract, payload["meter"]["id"].astext).where(is_type("meter_added")),
    ).subquery()


_GIVEN = _every_name()


def names_of(contracts: sa.SelectBase) -> sa.Select[Any]:
    """Select the supply points and the meters that these contracts were ever given."""
    return sa.select(_GIVEN.c.name).where(_GIVEN.c.contract.in_(contracts))


def contracts_naming(connection: Connection, names: Collection[str]) -> list[str]:
    """Return the contracts that were ever given one of these supply points or meters."""
    return list(connection.scalars(sa.select(_GIVEN.c.contract).distinct().where(_GIVEN.c.name == any_text(names))))
