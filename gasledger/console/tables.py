"""Rows with headings as a table: the words for each cell, and the page that a figure leads to."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from gasledger.console.language import choice_name
from tariffs.base.columns import Column, columns_of
from tariffs.base.messages import Message

# The columns of reports and the fields of events whose values are fixed words.
CHOICE_FIELDS = frozenset(
    {"status", "check", "last_source", "left_out", "method", "kind", "use_class", "cause", "commodity", "dwelling"}
    | {"equipment", "account_type", "account_status", "ended_by", "funded_by"}
)


class Table(NamedTuple):
    """The columns to show. `figures` names those that are set flush right."""

    columns: list[Column]
    figures: set[str]


class Link(NamedTuple):
    path: str
    query: Mapping[str, object]


def table_of(rows: Sequence[Any]) -> Table:
    """Return the table of one or more rows."""
    row_type: type = type(rows[0])
    columns = list(columns_of(row_type))
    if any(column.name == "account_name" for column in columns):
        # An account's code is for programs. Its name says the same.
        columns = [column for column in columns if column.name != "account"]
    names = (column.name for column in columns if not column.is_name)
    return Table(columns, {name for name in names if any(_is_figure(getattr(row, name)) for row in rows)})


def _is_figure(value: object) -> bool:
    return isinstance(value, int | Decimal)


def cell_words(column: str, value: object) -> object:
    """Return the name of a fixed word, or else the value itself."""
    if not isinstance(value, str):
        return value
    if column == "stage":
        stage, _, number = value.rpartition("_")
        return Message("form.numbered", label=choice_name(stage), number=number) if stage else choice_name(value)
    return choice_name(value) if column in CHOICE_FIELDS else value


def source_of(row: Any, column: str, days: Mapping[str, str]) -> Link | None:
    """Return the page that has what a figure is made of. `days` has the report's own from, to and month."""
    if not _is_figure(getattr(row, column)):
        return None
    if event := getattr(row, "event", None) or getattr(row, "receipt", None):
        return Link("/event", {"id": event})
    if number := getattr(row, "number", None) or getattr(row, "invoice", None):
        return Link("/invoice", {"number": number})
    if contract := getattr(row, "contract", None):
        return Link("/contract", {"id": contract})
    if account := getattr(row, "account", None):
        return Link("/reports", {"report": "journal", "account": account, **days})
    if month := getattr(row, "month", None):
        return Link("/reports", {"report": "journal", **days, "month": month})
    return None
