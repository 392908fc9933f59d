"""The tables that the code declares are the ones that the migrations make."""

import importlib
import pkgutil

import sqlalchemy as sa

from gasledger.api import context_of
from ledger import store
from ledger.store.tables import metadata
from projections import read_models


def described(table, dialect):
    """Return each column's type, nullability and part in the primary key. Collations are left to the migrations."""
    return {
        column.name: (column.type.compile(dialect).partition(" COLLATE")[0], column.nullable, column.primary_key)
        for column in table.columns
    }


def test_every_table_is_declared_with_the_columns_that_the_migrations_give_it(ledger):
    for package in (store, read_models):
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    migrated = sa.MetaData()
    with context_of(ledger).database.connection() as connection:
        migrated.reflect(connection, only=lambda name, _: name != "alembic_version")
        dialect = connection.dialect
    for name in sorted(migrated.tables.keys() & metadata.tables.keys()):
        assert described(metadata.tables[name], dialect) == described(migrated.tables[name], dialect), name
    assert set(metadata.tables) == set(migrated.tables)
