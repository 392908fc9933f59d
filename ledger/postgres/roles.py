"""Database roles: one that only reads, and one that can add events but never change or erase them."""

from collections.abc import Iterable

from psycopg import sql

from ledger.errors import NotAllowed, NotFound
from ledger.postgres.connection import Connection, driver, transaction
from tariffs.base.messages import Message
from tariffs.base.values import quoted

AUDITOR, SERVICE = KINDS = ("auditor", "service")

_LOG = ("events", "personal_details")
_DERIVED = (
    *("customers", "contracts", "supplies", "balances", "invoices", "invoice_lines", "unit_prices", "attention"),
    *("work_state", "read_model_positions", "job_runs", "admission_cache", "journal", "journal_totals"),
    "open_debits",
)
_GRANTS: dict[str, dict[str, tuple[str, ...]]] = {
    AUDITOR: {"SELECT": (*_LOG, *_DERIVED, "alembic_version")},
    SERVICE: {
        "SELECT, INSERT": _LOG,
        "SELECT, INSERT, UPDATE, DELETE": _DERIVED,
        "SELECT": ("alembic_version", "tokens"),
    },
}


def grant(connection: Connection, role: str, kind: str) -> None:
    """Replace whatever a role may do with the ledger's tables. The administrator creates the role itself."""
    found = (
        driver(connection)
        .execute("SELECT rolsuper OR rolname = current_user FROM pg_roles WHERE rolname = %s", [role])
        .fetchone()
    )
    if not found:
        raise NotFound(Message("database.no_role", role=quoted(role)))
    if found[0]:
        raise NotAllowed(Message("database.role_unrestricted", role=quoted(role)))
    name = sql.Identifier(role)
    every_table = {table for grants in _GRANTS.values() for tables in grants.values() for table in tables}
    with transaction(connection):
        driver(connection).execute(sql.SQL("REVOKE ALL ON {} FROM {}").format(_list(sorted(every_table)), name))
        # Every session has the ledger's schema first on its path.
        schema = driver(connection).execute("SELECT current_schema()").fetchall()[0][0]
        driver(connection).execute(sql.SQL("GRANT USAGE ON SCHEMA {} TO {}").format(sql.Identifier(schema), name))
        for privileges, tables in _GRANTS[kind].items():
            driver(connection).execute(sql.SQL("GRANT {} ON {} TO {}").format(sql.SQL(privileges), _list(tables), name))


def _list(tables: Iterable[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, tables))
