"""A user's table: its headings, and the values and faults of each row below them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from gasledger.files import dates
from gasledger.files.cells import M3, YEN, trimmed
from gasledger.files.columns import Column, Headings, folded
from gasledger.files.grid import Sheet, open_sheet
from gasledger.files.kinds.base import Kind, Values
from gasledger.files.source import Source
from ledger.errors import BadInput, Fault
from tariffs.base.messages import Message, located
from tariffs.base.validation import message_of
from tariffs.base.values import quoted

# The line, its cells, the values by column name, and (column name, cause) for each fault.
Record = tuple[int, list[str], Values, Sequence[tuple[str, str]]]

REJECT_COLUMNS = ("rejected_line", "rejected_because")

_LABEL = re.compile(
    r"[(\[【<]?(総?合\s*計|[小総]?\s*計|件数|以上|(grand |sub ?)?totals?|sum|end)[)\]】>]?([\s:(].*)?"
    r"|([※#*]|注|備考|出典|出力|作成|印刷).*|(notes?|source|page|printed|exported|generated|created)[\s:].*"
    r"|\(?[0-9,]+ ?(件|rows?|records?).*|[-=_ +]+",
    re.DOTALL,
)
_UNIT = re.compile(rf"[(\[]?({M3}|{YEN}|円/t|[ymd/年月日-]+)[)\]]?")
_SCALED = re.compile(r"単位\W*[十百千万億]+\w*|[(\[][百千万]+(円|m3)[)\]]|\bin (thousands|millions)")
_SPLIT_NUMBER = re.compile(r"[¥\\]?[0-9]{1,3},[0-9]{3}(\.[0-9]+)?[^0-9]{0,2}3?")


@contextmanager
def open_table(path: Source, kind: Kind, sheet: str | None = None, encoding: str | None = None) -> Iterator["Table"]:
    """Open a file and find its row of headings. Raises BadInput if no row has every required column."""
    headings = Headings(kind.columns)

    def columns_of(cells: list[str]) -> list[Column | None]:
        return [headings.column_of(cell) if len(cell) < 100 else None for cell in kind.renamed(cells)]

    def is_heading_row(cells: list[str]) -> bool:
        return not _missing(kind, columns_of(cells))

    with open_sheet(path, is_heading_row, sheet, encoding) as found:
        top = found.top()
        heading_row = next(((line, cells) for line, cells in top if is_heading_row(cells)), None)
        if heading_row is None:
            raise _no_headings(found.source, kind, top, columns_of)
        for line, cells in top[: top.index(heading_row)]:
            _refuse_scaled(found.source, line, cells)
        yield Table(found, *heading_row, columns_of, [column for column in kind.columns if column.unless])


def _missing(kind: Kind, present: list[Column | None]) -> list[Column]:
    names = {column.name for column in present if column}
    return [column for column in kind.columns if column.is_missing_from(names)]


def _refuse_scaled(source: str, line: int, cells: list[str]) -> None:
    if found := _SCALED.search(folded(" ".join(cells))):
        raise BadInput(located(f"{source}:{line}", Message("table_import.scaled", note=quoted(found[0]))))


def _no_headings(
    source: str, kind: Kind, top: list[tuple[int, list[str]]], columns_of: Callable[[list[str]], list[Column | None]]
) -> BadInput:
    filled = [(line, cells) for line, cells in top if any(map(trimmed, cells))]
    if not filled:
        return BadInput(located(source, Message("table_import.empty")))
    line, cells = max(filled, key=lambda row: sum(map(bool, columns_of(row[1]))))
    missing = list(map(str, _missing(kind, columns_of(cells))))
    found = [quoted(cell) for cell in cells[:12] if cell.strip()]
    code = "table_import.no_headings" if kind.has_template else "table_import.no_headings_plain"
    cause = Message(code, missing=missing, found=found, kind=kind.name)
    return BadInput(located(f"{source}:{line}", cause))


class Table:
    """A sheet whose headings have been found. `records` may be called for several passes over it."""

    def __init__(
        self,
        sheet: Sheet,
        line: int,
        headings: list[str],
        columns_of: Callable[[list[str]], list[Column | None]],
        replaceable: Sequence[Column],
    ) -> None:
        """`replaceable` has the required columns for which another may stand in."""
        self._replaceable = replaceable
        self.source, self.is_workbook, self.headings = sheet.source, sheet.name is not None, headings
        self._sheet, self._line, self._columns_of = sheet, line, columns_of
        self._found = columns_of(headings)
        self.columns: dict[str, tuple[int, Column]] = {}
        for place, column in enumerate(self._found):
            if column and (first := self.columns.setdefault(column.name, (place, column))[0]) != place:
                one, other = quoted(headings[first]), quoted(headings[place])
                cause = Message("table_import.two_headings", first=one, second=other, column=column.name)
                raise BadInput(located(f"{self.source}:{line}", cause))
        # What was passed over, so that nothing is left out in silence.
        self.passed_over: list[Fault] = []
        for place, heading in enumerate(headings):
            if self._found[place] is None and trimmed(heading) not in ("", *REJECT_COLUMNS):
                cause = Message("table_import.unused_column")
                self.passed_over.append(Fault(self.source, line, trimmed(heading), cause, "unused_column"))

    def heading_of(self, field: str) -> str:
        """Return the user's own heading for a column, or for the part of an event that it fills."""
        for place, column in self.columns.values():
            if field in (column.name, column.field):
                return " ".join(self.headings[place].split())
        return field

    def records(self) -> Iterator[Record]:
        """Yield each row below the headings, except blank rows, totals and notes."""
        plan = [
            (name, place, column.read, column.required and not column.unless)
            for name, (place, column) in self.columns.items()
        ]
        width, heading_line, is_first = len(self.headings), self._line, True
        # A comma that was not quoted pushes the rest of a number into the next cell, where nothing may read it.
        unheaded = [place + 1 for _, place, _, _ in plan if place + 1 < width and not self.headings[place + 1].strip()]
        self.passed_over = [unused for unused in self.passed_over if unused.line == heading_line]
        with closing(self._sheet.rows()) as rows:
            for line, cells in rows:
                if line <= heading_line:
                    continue
                faults: tuple[tuple[str, str], ...] = ()
                if len(cells) < width:
                    cells += [""] * (width - len(cells))
                if (len(cells) > width or (unheaded and any(cells[at] for at in unheaded))) and not self.is_workbook:
                    faults = self._overflow(cells)
                values: dict[str, Any] = {}
                for name, place, read, required in plan:
                    try:
                        value = read(cells[place])
                    except ValueError as error:
                        faults += ((name, message_of(error)),)
                        continue
                    if value is not None:
                        values[name] = value
                    elif required:
                        faults += ((name, Message("input.blank")),)
                for column in self._replaceable:
                    if column.name not in values and not any(map(values.get, column.unless)):
                        faults += self._blank(column, faults)
                if not (faults and self._is_no_record(line, cells, values)):
                    if is_first:
                        self._check_first(line, cells, bool(faults))
                        is_first = False
                    yield line, cells, values, faults

    def _blank(self, column: Column, faults: Sequence[tuple[str, str]]) -> tuple[tuple[str, str], ...]:
        """Return the fault of a row with neither a column nor one that stands in for it, unless it has one there."""
        names = (column.name, *column.unless)
        if any(name in names for name, _ in faults):
            return ()
        return ((next(name for name in names if name in self.columns), Message("input.blank")),)

    def _check_first(self, line: int, cells: list[str], has_faults: bool) -> None:
        """Refuse a second row of headings, such as 前回 and 今回 under 指針, and note the columns that have none."""
        if has_faults and not any(re.search(r"(?<!m)\d", folded(cell)) for cell in cells):
            shown = quoted(" ".join(filter(None, map(trimmed, cells))))
            raise BadInput(located(f"{self.source}:{line}", Message("table_import.more_headings", row=shown)))
        for place, cell in enumerate(cells):
            if trimmed(cell) and not has_faults and not trimmed("".join(self.headings[place : place + 1])):
                cause = Message("table_import.unheaded_column", column=place + 1)
                self.passed_over.append(Fault(self.source, line, "", cause, "unused_column"))

    def _overflow(self, cells: list[str]) -> tuple[tuple[str, str], ...]:
        for name, (place, column) in self.columns.items():
            if column.units and _SPLIT_NUMBER.fullmatch(joined := ",".join(cells[place : place + 2]).strip()):
                return ((name, Message("table_import.split_number", value=joined)),)
        if extra := [cell for cell in cells[len(self.headings) :] if trimmed(cell)]:
            return (("", Message("table_import.beyond_headings", value=quoted(extra[0]))),)
        return ()

    def _is_no_record(self, line: int, cells: list[str], values: Values) -> bool:
        """Return whether a row is blank, the headings again, units, a total or a note. One with a date is a record."""
        filled = [folded(cell) for cell in cells if trimmed(cell)]
        if not filled:
            return True
        if any(self.columns[name][1].read in (dates.day, dates.month) for name in values):
            return False
        if self._columns_of(cells[: len(self._found)]) == self._found:
            return True
        is_aside = not any(trimmed(cells[place]) for place, _ in self.columns.values())
        if is_aside or _LABEL.fullmatch(filled[0]) or all(map(_UNIT.fullmatch, filled)):
            _refuse_scaled(self.source, line, cells)
            cause = Message("table_import.unused_row", row=quoted(" ".join(filter(None, map(trimmed, cells)))))
            self.passed_over.append(Fault(self.source, line, "", cause, "unused_row"))
            return True
        return False
