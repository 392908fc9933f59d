"""The columns of a table, which a row's class declares on its fields.

class Sale(NamedTuple):
    contract: Annotated[str, Heading("column.contract")]
    invoice: Annotated[int, Heading("column.invoice", is_name=True)]
"""

from functools import cache
from typing import NamedTuple, get_type_hints

from tariffs.base.messages import Message


class Heading(NamedTuple):
    """Marks a field as a column. `is_name` is for a number that names something, and so is not written as 1,234."""

    code: str
    is_name: bool = False


class Column(NamedTuple):
    """`name` is the row's attribute, its key in JSON, and its heading in an English CSV or Excel file."""

    name: str
    heading: Message
    is_name: bool


@cache
def columns_of(row_type: type) -> tuple[Column, ...]:
    """Return a column for each field that has a Heading, in the order of the fields."""
    return tuple(
        Column(name, Message(mark.code), mark.is_name)
        for name, annotation in get_type_hints(row_type, include_extras=True).items()
        for mark in getattr(annotation, "__metadata__", ())
        if isinstance(mark, Heading)
    )
