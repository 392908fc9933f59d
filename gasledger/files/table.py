"""A user's table: its headings, and the values and faults of each row below them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from gasledger.files import dates
from gasledger.files.cells import M3, YEN, trimmed
from gasledger.files.columns import Column, Headings, folded
from gasledger.files.grid import Sheet, open_sheet
from gasledger.files.kinds.base import Kind, Values
from ledger.errors import BadInput, Fault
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
def open_table(path: Path, kind: Kind, sheet: str | None = None, encoding: str | None = None) -> Iterator["Table"]:
    headings, required = Headings(kind.columns), {column.name for column in kind.columns if column.required}

    def columns_of(cells: list[str]) -> list[Column | None]:
        return [headings.column_of(cell) if len(cell) < 100 else None for cell in kind.renamed(cells)]

    def is_heading_row(cells: list[str]) -> bool:
        return required <= {column.name for column in columns_of(cells) if column}

    with open_sheet(path, is_heading_row, sheet, encoding) as found:
        top = found.top()
        heading_row = next(((line, cells) for line, cells in top if is_heading_row(cells)), None)
        if heading_row is None:
            raise _no_headings(found.source, kind, top, columns_of)
        for line, cells in top[: top.index(heading_row)]:
            _refuse_scaled(found.source, line, cells)
        yield Table(found, *heading_row, columns_of)


def _refuse_scaled(source: str, line: int, cells: list[str]) -> None:
    if found := _SCALED.search(folded(" ".join(cells))):
        raise BadInput(
            f"{source}:{line}: {quoted(found[0])} scales the figures; give them in yen and m³, and delete it"
        )


def _no_headings(
    source: str, kind: Kind, top: list[tuple[int, list[str]]], columns_of: Callable[[list[str]], list[Column | None]]
) -> BadInput:
    filled = [(line, cells) for line, cells in top if any(map(trimmed, cells))]
    if not filled:
        return BadInput(f"{source}: there is nothing in it")
    line, cells = max(filled, key=lambda row: sum(map(bool, columns_of(row[1]))))
    present = columns_of(cells)
    missing = ", ".join(str(column) for column in kind.columns if column.required and column not in present)
    seen = ", ".join(quoted(cell) for cell in cells[:12] if cell.strip())
    return BadInput(
        f"{source}:{line}: no column is headed {missing}; this row has {seen}."
        f" `gasledger template {kind.name}` gives the headings"
    )


class Table:
    def __init__(
        self, sheet: Sheet, line: int, headings: list[str], columns_of: Callable[[list[str]], list[Column | None]]
    ) -> None:
        self.source, self.is_workbook, self.headings = sheet.source, sheet.name is not None, headings
        self._sheet, self._line, self._columns_of = sheet, line, columns_of
        self._found = columns_of(headings)
        self.columns: dict[str, tuple[int, Column]] = {}
        for place, column in enumerate(self._found):
            if column and (first := self.columns.setdefault(column.name, (place, column))[0]) != place:
                both = f"{quoted(headings[first])} and {quoted(headings[place])}"
                raise BadInput(f"{self.source}:{line}: {both} could both be the {column.name}; rename or delete one")
        # What was passed over, so that nothing is left out in silence.
        self.passed_over: list[Fault] = []
        for place, heading in enumerate(headings):
            if self._found[place] is None and trimmed(heading) not in ("", *REJECT_COLUMNS):
                self.passed_over.append(Fault(self.source, line, trimmed(heading), "column not used", "unused_column"))

    def heading_of(self, field: str) -> str:
        """The user's own word for a column, or for the part of an event that it fills."""
        for place, column in self.columns.values():
            if field in (column.name, column.field):
                return " ".join(self.headings[place].split())
        return field

    def records(self) -> Iterator[Record]:
        plan = [(name, place, column.read, column.required) for name, (place, column) in self.columns.items()]
        width, heading_line, is_first = len(self.headings), self._line, True
        # A comma that was not quoted pushes the rest of a number into the next cell, where nothing may read it.
        unheaded = [place + 1 for _, place, _, _ in plan if place + 1 < width and not self.headings[place + 1].strip()]
        self.passed_over = [each for each in self.passed_over if each.line == heading_line]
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
                        faults += ((name, str(error)),)
                        continue
                    if value is not None:
                        values[name] = value
                    elif required:
                        faults += ((name, "is blank"),)
                if not (faults and self._is_no_record(line, cells, values)):
                    if is_first:
                        self._check_first(line, cells, bool(faults))
                        is_first = False
                    yield line, cells, values, faults

    def _check_first(self, line: int, cells: list[str], has_faults: bool) -> None:
        """Leaving out a second row of headings, such as 前回 and 今回 under 指針, would misread every row below it."""
        if has_faults and not any(re.search(r"(?<!m)\d", folded(cell)) for cell in cells):
            shown = quoted(" ".join(filter(None, map(trimmed, cells))))
            raise BadInput(
                f"{self.source}:{line}: {shown} looks like more headings; give each column one, all in one row"
            )
        for place, cell in enumerate(cells):
            if trimmed(cell) and not has_faults and not trimmed("".join(self.headings[place : place + 1])):
                cause = f"column {place + 1} has no heading, and is not used"
                self.passed_over.append(Fault(self.source, line, "", cause, "unused_column"))

    def _overflow(self, cells: list[str]) -> tuple[tuple[str, str], ...]:
        for name, (place, column) in self.columns.items():
            if column.units and _SPLIT_NUMBER.fullmatch(joined := ",".join(cells[place : place + 2]).strip()):
                return ((name, f"{joined} is split over two cells; put it in quotes, or leave out the comma"),)
        if extra := [cell for cell in cells[len(self.headings) :] if trimmed(cell)]:
            return (("", f"{quoted(extra[0])} is beyond the last heading; a cell with a comma in it needs quotes"),)
        return ()

    def _is_no_record(self, line: int, cells: list[str], values: Values) -> bool:
        """A blank row, the headings again, units, a total or a footnote. A row with a date in its place is a record."""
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
            cause = f"row not used: {quoted(' '.join(filter(None, map(trimmed, cells))))}"
            self.passed_over.append(Fault(self.source, line, "", cause, "unused_row"))
            return True
        return False
