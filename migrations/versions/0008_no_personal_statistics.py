"""PostgreSQL keeps no statistics on personal details, since their sample values would outlive `forget`."""

from alembic import op
from psycopg.errors import FeatureNotSupported
from sqlalchemy.exc import DBAPIError

revision = "0008"
down_revision = "0007"

# By table: the type of each column that holds personal details, and the values of a row that holds none.
_TABLES = {
    "personal_details": ({"salt": "bytea", "details": "jsonb"}, "0, '', '{}'"),
    "customers": (
        {"customer_id": "text", "name": "text", "kana": "text", "search_text": "text"},
        "'', '', '', '', '', '', ''",
    ),
}


def upgrade() -> None:
    for table, (columns, blank_row) in _TABLES.items():
        # A target of 0 stops new statistics but keeps the old, which only a superuser may delete. The owner can still
        # remove them by setting a column's type, and setting the type that it has rewrites no row.
        same_types = ", ".join(f"ALTER {column} TYPE {kind}" for column, kind in columns.items())
        op.execute("SAVEPOINT same_types")
        try:
            op.execute(f"ALTER TABLE {table} {same_types}")
        except DBAPIError as error:
            if not isinstance(error.orig, FeatureNotSupported):
                raise
            op.execute("ROLLBACK TO same_types")
            _overwrite_statistics(table, blank_row)
        op.execute(f"ALTER TABLE {table} " + ", ".join(f"ALTER {column} SET STATISTICS 0" for column in columns))
        op.execute(f"ANALYZE {table}")


def _overwrite_statistics(table: str, blank_row: str) -> None:
    """Gather statistics on one blank row, for a table whose types cannot be set because a user's view reads it."""
    op.execute(f"""
        LOCK {table};
        CREATE TABLE set_aside AS TABLE {table};
        DELETE FROM {table};
        INSERT INTO {table} VALUES ({blank_row});
        ANALYZE {table};
        DELETE FROM {table};
        INSERT INTO {table} TABLE set_aside;
        DROP TABLE set_aside;
    """)
