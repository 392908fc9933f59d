"""The parts of a `ChargeKey` in SQL, where a key is its text: "bill/2024-05-10"."""

from typing import LiteralString

import sqlalchemy as sa


def kind_of(key: sa.ColumnElement[str]) -> sa.ColumnElement[str]:
    """Return the expression for a key's kind."""
    return sa.func.split_part(key, "/", 1, type_=sa.Text)


def day_sql(key: LiteralString) -> LiteralString:
    """Return the SQL text for a key's day, given the SQL text for the key.

    The day stays text, "2024-05-10", which sorts as dates do and spares parsing a date in every row.
    """
    return f'right({key}, 10) COLLATE "C"'
