"""The database's schema and roles."""

from typing import NamedTuple

from gasledger.services.context import Context
from ledger.postgres import roles, schema

__all__ = [
    "Migrated",
    "grant",
    "migrate",
]


class Migrated(NamedTuple):
    """The schema's revisions. `before` is None for a database that was empty."""

    before: str | None
    after: str


def migrate(context: Context) -> Migrated:
    """Set up a new database or upgrade an older one's schema, in a context that is `unprepared`."""
    return Migrated(before=context.database.prepare(upgrade=True), after=schema.REVISIONS[-1])


def grant(context: Context, role: str, kind: str) -> None:
    """Give a database role the privileges of an `auditor` or of the `service`."""
    with context.database.connection() as connection:
        roles.grant(connection, role, kind)
