"""The columns that an importer knows, and finding them among a user's headings."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from gasledger.files.cells import trimmed

_ASIDE = re.compile(r"[(\[【<]([^()\[\]【】<>]*)[)\]】>]")
_REMARK = "必須|任意|required|optional|西暦|和暦|半角|税込み?|[ymd/年月日-]+"
_NOISE = re.compile(r"""[\s_\-.・/:*※#'"()\[\]【】<>]""")


@dataclass(frozen=True)
class Column:
    """One column of a kind of table, with the reader of its cells.

    `headings` are its other names with spaces between them, the usual Japanese one first. `units` is a pattern of the
    units that a heading may add. `field` is where the value goes in an event, if that is not the column's name.
    A released template keeps its columns, so a later column is only in the guide. A required column may be left out, or
    left blank, where one of the columns in `unless` has a value.
    """

    name: str
    headings: str
    read: Callable[[str], object]
    example: str
    required: bool = False
    units: str = ""
    field: str = ""
    in_template: bool = True
    in_guide: bool = True
    unless: tuple[str, ...] = ()

    @property
    def japanese(self) -> str:
        return self.headings.split()[0]

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(_key(folded(name)) for name in (self.name, *self.headings.split()))

    def is_missing_from(self, names: Collection[str]) -> bool:
        """Tell whether a table with these columns lacks this one, and cannot do without it."""
        return self.required and not any(name in names for name in (self.name, *self.unless))

    def __str__(self) -> str:
        return f"{self.name} ({self.japanese})"


def folded(heading: str) -> str:
    """Return a heading in one width and case, for comparing."""
    return unicodedata.normalize("NFKC", trimmed(heading)).casefold()


def _key(heading: str) -> str:
    return _NOISE.sub("", heading)


class Headings:
    """Finds the column that a user's heading names."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._by_key = {key: column for column in columns for key in column.keys}

    def column_of(self, heading: str) -> Column | None:
        """Return the column, or None. Brackets may not change the meaning: 金額(千円) is not 金額."""
        written = folded(heading)
        if column := self._by_key.get(_key(written)):
            return column
        if column := self._by_key.get(_key(_ASIDE.sub("", written))):
            return column if all(self._is_harmless(aside, column) for aside in _ASIDE.findall(written)) else None
        name, *rest = re.split(r"[\s/_]+(?=[^\s/_]+$)", written)
        column = self._by_key.get(_key(name))
        return column if column and rest and self._is_harmless(rest[0], column) else None

    def _is_harmless(self, aside: str, column: Column) -> bool:
        allowed = f"(単位:?)?({_REMARK}|{column.units})"
        return _key(aside) in column.keys or bool(re.fullmatch(allowed, aside.replace(" ", "")))
