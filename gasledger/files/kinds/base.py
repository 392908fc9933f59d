"""What every kind of table has, and how an imported event gets its id."""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import Any, ClassVar

from gasledger.files import cells
from gasledger.files.columns import Column
from tariffs.base.messages import Message
from tariffs.base.values import MAX_NAME_LENGTH

# By column name. A blank cell has no entry.
Values = dict[str, Any]

# In an id, it separates what the event is about from its figures, as in read/C-1/2024-05-10=1234.
FIGURES_MARK = "="

CONTRACT = Column(
    "contract",
    "契約番号 契約 契約ID 契約No 契約コード contract_id contract_no contract_number",
    cells.identifier,
    "C-1001",
    required=True,
)


class Kind:
    """A kind of table: its columns, and how a row becomes an event. An instance serves one pass over one file."""

    name: ClassVar[str]
    columns: ClassVar[Sequence[Column]]
    # Whether a row whose `amount` is 0 says only that there is nothing to record.
    passes_over_zero: ClassVar[bool] = False
    # Whether `gasledger template` knows the kind, so that an error may point there.
    has_template: ClassVar[bool] = True
    # What to say when rows without a reference were taken for stored ones, though they may be new.
    equal_rows_advice: ClassVar[Message | None] = None

    @staticmethod
    def conflict(cause: str) -> tuple[str, Message]:
        """Return the column to blame and what to tell the user, when a row's id is stored with other content."""
        return "", Message("table_import.conflict", cause=cause)

    def event(self, values: Values) -> dict[str, object]:
        """Return a row's event, or raise BadRow. Its id never depends on the file's name, form or order."""
        raise NotImplementedError

    def renamed(self, headings: list[str]) -> list[str]:
        """Return the headings, with column names in place of those whose meaning depends on the others."""
        return headings

    def carried(self, stored: Iterable[Values], rejected: Sequence[Values]) -> dict[str, list[str]]:
        """Return the extra cells, by column, that the rejected rows need in order to mean the same on their own."""
        return {}


class BadRow(Exception):
    """The cells of a row can each be read, but do not make an event."""

    def __init__(self, column: str, cause: Message) -> None:
        super().__init__(column, cause)
        self.fault = column, cause


def digest(*parts: object, length: int = 16) -> str:
    return sha256("\x00".join(map(str, parts)).encode()).hexdigest()[:length]


def id_part(name: str) -> str:
    """Return a user's id as one part of an event's id: short, and with none of the signs that separate parts."""
    if len(name) > MAX_NAME_LENGTH // 4 or "/" in name or FIGURES_MARK in name or "~" in name or not name.isprintable():
        return f"~{digest(name, length=32)}"
    return name


def picked(values: Values, names: Iterable[str]) -> Values:
    return {name: values[name] for name in names if name in values}


def nested(values: Values, columns: Iterable[Column]) -> Values:
    """Return the part of an event that these columns fill, such as its customer."""
    return {column.field.rpartition(".")[2]: values[column.name] for column in columns if column.name in values}


def series(values: Values, names: Sequence[str], gap_code: str) -> list[object] | None:
    """Return the figures of these columns, or None if all are blank. A gap raises BadRow with `gap_code`."""
    missing = [name for name in names if name not in values]
    if missing and len(missing) < len(names):
        raise BadRow(missing[0], Message(gap_code))
    return None if missing else [values[name] for name in names]
