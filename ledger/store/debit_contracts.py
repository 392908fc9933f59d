"""The contracts that a debit request must look at."""

import sqlalchemy as sa

from ledger.postgres.connection import Connection
from ledger.store.tables import events

_CONTRACTS = sa.select(events.c.contract).distinct().order_by(events.c.contract)


def contracts_with_mandates(connection: Connection, through: int) -> list[str]:
    """Return, in order, the contracts that were ever given a mandate up to that position."""
    query = _CONTRACTS.where(events.c.type == "debit_mandate_given", events.c.position <= through)
    return list(connection.scalars(query))


def contracts_changed_after(connection: Connection, position: int) -> list[str]:
    """Return, in order, the contracts that have an event after that position."""
    return list(connection.scalars(_CONTRACTS.where(events.c.position > position, events.c.contract.is_not(None))))
