"""What every kind of table has, and how an imported event gets its id."""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import Any, ClassVar

from gasledger.files import cells
from gasledger.files.columns import Column
from tariffs.base.values import MAX_NAME_LENGTH

# By column name. A blank cell has no entry.
Values = dict[str, Any]

# In an id, it stands between what the event is about and a digest of what it says of that.
SAYS = "="

CONTRACT = Column(
    "contract",
    "契約番号 契約 契約ID 契約No 契約コード contract_id contract_no contract_number",
    cells.identifier,
    "C-1001",
    required=True,
)


class Kind:
    """An instance serves one pass over one file."""

    name: ClassVar[str]
    columns: ClassVar[Sequence[Column]]
    # The column to blame, and the cause, when an id is taken by other content.
    conflict: ClassVar[tuple[str, str]] = ("", "is stored with other content")

    def event(self, values: Values) -> dict[str, object]:
        """May raise BadRow. Its id depends on the values alone, never on the file's name, form or order."""
        raise NotImplementedError

    def renamed(self, headings: list[str]) -> list[str]:
        """For headings whose meaning depends on the others."""
        return headings

    def carried(self, stored: Iterable[Values], rejected: Sequence[Values]) -> dict[str, list[str]]:
        """Cells, by column, that the rejected rows must take along in order to mean the same on their own."""
        return {}


class BadRow(Exception):
    def __init__(self, column: str, cause: str) -> None:
        super().__init__(column, cause)
        self.fault = column, cause


def digest(*parts: object, length: int = 16) -> str:
    return sha256("\x00".join(map(str, parts)).encode()).hexdigest()[:length]


def id_part(name: str) -> str:
    """A user's id as one part of an event's: short, and with none of the signs that separate parts."""
    if len(name) > MAX_NAME_LENGTH // 4 or "/" in name or SAYS in name or "~" in name or not name.isprintable():
        return f"~{digest(name, length=32)}"
    return name


def picked(values: Values, names: Iterable[str]) -> Values:
    return {name: values[name] for name in names if name in values}


def nested(values: Values, columns: Iterable[Column]) -> Values:
    """The part of an event that these columns fill, such as its customer."""
    return {column.field.rpartition(".")[2]: values[column.name] for column in columns if column.name in values}


def series(values: Values, names: Sequence[str], what: str) -> list[object] | None:
    """All or none: a blank among figures is not taken for 0."""
    missing = [name for name in names if name not in values]
    if missing and len(missing) < len(names):
        raise BadRow(missing[0], f"is blank or missing; give all {len(names)} {what}, with 0 where there was none")
    return None if missing else [values[name] for name in names]
