"""Rows as the text that COPY takes. Workers make that text, so the one process that stores it has little to do."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

import sqlalchemy as sa

from ledger.events.charge_key import ChargeKey
from ledger.postgres.connection import Connection, driver, text_array
from tariffs.base.messages import Message


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace("\t", "\\t").replace("\n", "\\n").replace("\r", "\\r")


# By a value's exact type, the function that spells it.
_SPELLINGS: dict[type, Callable[[Any], str]] = {
    type(None): lambda _: "\\N",
    bool: str,
    int: str,
    Decimal: str,
    date: lru_cache(maxsize=8_192)(date.isoformat),
    str: _escaped,
    ChargeKey: _escaped,
    Message: _escaped,
    bytes: lambda value: f"\\\\x{value.hex()}",
    tuple: lru_cache(maxsize=1_024)(lambda texts: _escaped(text_array(texts))),
}


def _spelled(column: tuple[object, ...]) -> Iterable[str]:
    types = set(map(type, column))
    if len(types) == 1:
        return map(_SPELLINGS[types.pop()], column)
    return [_SPELLINGS[type(value)](value) for value in column]


def lines_of(rows: Iterable[Iterable[object]]) -> bytes:
    r"""Return rows as lines for COPY. It spells a column at a time, since most columns hold one type.

    >>> lines_of([("C1", 5, None), ("C2", 7, date(2024, 5, 10))])
    b'C1\t5\t\\N\nC2\t7\t2024-05-10\n'
    """
    columns = map(_spelled, zip(*rows, strict=True))
    return "\n".join([*map("\t".join, zip(*columns, strict=True)), ""]).encode()


def copy_lines(connection: Connection, table: sa.Table, lines: bytes) -> None:
    """Add lines to a table. They must have all its columns, in the order of its declaration."""
    if lines:
        # SQL text, since Core has no COPY.
        statement = f"COPY {table.name} ({', '.join(table.columns.keys())}) FROM STDIN"
        with driver(connection).cursor() as cursor, cursor.copy(statement.encode()) as copy:
            copy.write(lines)
