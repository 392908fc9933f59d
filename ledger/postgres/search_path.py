"""Finding the PostgreSQL schema that holds the ledger, which need not be on a role's search path."""

from typing import NamedTuple

from ledger.errors import NotAllowed, Unavailable
from ledger.postgres.connection import Driver
from tariffs.base.messages import Message
from tariffs.base.values import quoted

# A ledger is known by three tables in one schema. Those on the search path come first, in its order.
_LEDGERS = b"""
    SELECT nspname::text, nspname = ANY(current_schemas(false)), nspname IS NOT DISTINCT FROM current_schema(),
        has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(events.oid, 'SELECT'),
        pg_has_role(events.relowner, 'USAGE')
    FROM pg_catalog.pg_class events JOIN pg_catalog.pg_namespace n ON n.oid = events.relnamespace
    WHERE events.relname = 'events' AND events.relkind = 'r' AND events.relpersistence <> 't' AND 2 = (
        SELECT count(*) FROM pg_catalog.pg_class
        WHERE relnamespace = n.oid AND relname IN ('personal_details', 'alembic_version'))
    ORDER BY array_position(current_schemas(false), nspname), nspname
"""
_PATH_WAS_CHOSEN = b"""
    SELECT current_schema() IS NOT NULL AND source IN ('client', 'user', 'database user')
    FROM pg_catalog.pg_settings WHERE name = 'search_path'
"""
_PUT_FIRST = b"SELECT set_config('search_path', quote_ident(%s) || ', ' || current_setting('search_path'), false)"


class _Ledger(NamedTuple):
    schema: str
    on_path: bool
    first_on_path: bool
    readable: bool
    owned: bool


def enter_ledger(connection: Driver) -> None:
    """Put the ledger's schema first on the session's search path. Raises if there is a ledger that it cannot use."""
    ledger = _choose(connection, [_Ledger(*row) for row in connection.execute(_LEDGERS)])
    if ledger and not ledger.first_on_path:
        connection.execute(_PUT_FIRST, [ledger.schema])


def _choose(connection: Driver, ledgers: list[_Ledger]) -> _Ledger | None:
    """Return the ledger that this role means, or None if one may be created."""
    readable = [ledger for ledger in ledgers if ledger.readable]
    if readable and readable[0].on_path:
        return readable[0]
    granted = [ledger for ledger in readable if not ledger.owned]
    if not granted and ledgers and ledgers[0].on_path:
        return ledgers[0]
    # To name a schema for the connection or the role is the way to have several ledgers in one database.
    if not ledgers or (not granted and connection.execute(_PATH_WAS_CHOSEN).fetchall()[0][0]):
        return None
    if len(readable) == 1:
        return readable[0]
    schemas = [quoted(ledger.schema) for ledger in readable or ledgers]
    if readable:
        raise Unavailable(Message("opening.several_ledgers", schemas=schemas))
    raise NotAllowed(Message("opening.not_granted", schemas=schemas, role=quoted(connection.info.user)))
