"""Rows as the text that COPY takes. Workers write it, so the one process that stores it has little left to do."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import lru_cache
from typing import Any

import psycopg

from ledger.events.charge_key import ChargeKey
from ledger.postgres.connection import text_array
from projections.account.notices import Attention
from projections.read_models.rows import BalanceRow, ContractRow, Rows, WorkRow
from tariffs.base.messages import Message

# By table: the contracts whose rows go, as an array, and the lines that take their place.
Replacement = dict[str, tuple[str, bytes]]

_COLUMNS = {
    "work_state": (*WorkRow._fields, "snapshot"),
    "contracts": ContractRow._fields,
    "balances": BalanceRow._fields,
    "attention": Attention._fields,
}


def _text(text: str) -> str:
    return text.replace("\\", "\\\\").replace("\t", "\\t").replace("\n", "\\n").replace("\r", "\\r")


_SPELLINGS: dict[type, Callable[[Any], str]] = {
    type(None): {None: "\\N"}.__getitem__,
    bool: str,
    int: str,
    date: lru_cache(maxsize=8_192)(date.isoformat),
    str: _text,
    ChargeKey: _text,
    Message: _text,
    bytes: lambda value: f"\\\\x{value.hex()}",
    tuple: lru_cache(maxsize=1_024)(lambda texts: _text(text_array(texts))),
}


def _spelled(column: tuple[object, ...]) -> Iterable[str]:
    kinds = set(map(type, column))
    return (
        map(_SPELLINGS[kinds.pop()], column) if len(kinds) == 1 else [_SPELLINGS[type(each)](each) for each in column]
    )


def lines_of(rows: Iterable[Iterable[object]]) -> bytes:
    columns = map(_spelled, zip(*rows, strict=True))
    return "\n".join([*map("\t".join, zip(*columns, strict=True)), ""]).encode()


def replacement_of(batch: Sequence[Rows], snapshots: Sequence[bytes | None]) -> Replacement:
    replayed = [rows for rows in batch if not rows.is_resumed]
    contracts = text_array([rows.work.contract for rows in batch])
    return {
        "work_state": (
            contracts,
            lines_of([(*rows.work, packed) for rows, packed in zip(batch, snapshots, strict=True)]),
        ),
        "contracts": (
            text_array([rows.work.contract for rows in replayed]),
            lines_of([rows.contract for rows in replayed if rows.contract]),
        ),
        "balances": (contracts, lines_of([rows.balance for rows in batch if rows.balance])),
        "attention": (contracts, lines_of([each for rows in batch for each in rows.attention])),
    }


def copy_lines(cursor: psycopg.Cursor[Any], table: str, lines: bytes) -> None:
    if lines:
        with cursor.copy(f"COPY {table} ({', '.join(_COLUMNS[table])}) FROM STDIN".encode()) as copy:
            copy.write(lines)
