"""SQL expressions that several read models use."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger.postgres.connection import text_array
from ledger.store.tables import events


class CopyStep(NamedTuple):
    """One statement that copies from the log, and the types of event that it reads.

    `build` is given the condition that selects the new events of those types.
    """

    types: Collection[str]
    build: Callable[[sa.ColumnElement[bool]], sa.Executable]


class _SpelledArray(sa.types.UserDefinedType[str]):
    """The type text[], for a value that is already in PostgreSQL's spelling."""

    cache_ok = True

    def get_col_spec(self, **_: Any) -> str:
        return "text[]"


def as_array(texts: Iterable[str]) -> sa.ColumnElement[str]:
    """Return texts as one parameter of type text[]. For a thousand ids this is much faster than `in_`."""
    return sa.cast(text_array(texts), _SpelledArray())


def payload_field(name: str, column_type: type[sa.types.TypeEngine[Any]] = sa.Text) -> sa.ColumnElement[Any]:
    """Return one field of an event's payload, as a value of that type."""
    return json_field(events.c.payload, name, column_type)


def json_field(
    document: sa.ColumnElement[Any], name: str, column_type: type[sa.types.TypeEngine[Any]] = sa.Text
) -> sa.ColumnElement[Any]:
    """Return one field of a JSON object, as a value of that type. A missing field gives NULL."""
    return sa.cast(document.op("->>")(sa.literal(name, sa.Text)), column_type)


def insert_selected(
    table: sa.Table, source: sa.FromClause, condition: sa.ColumnElement[bool], **columns: sa.ColumnElement[Any]
) -> sa.Insert:
    """Return an INSERT … SELECT, with each of the table's columns named beside the expression that fills it."""
    return table.insert().from_select(list(columns), sa.select(*columns.values()).select_from(source).where(condition))
