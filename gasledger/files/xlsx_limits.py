"""The limits on a workbook, which are checked before the reader sees it.

The reader holds all shared strings in memory, and a sheet's whole rectangle up to its furthest cell, with a copy of the
text in each cell. So a file of a few kilobytes could otherwise need gigabytes.
"""

import re
from array import array
from collections.abc import Iterator
from typing import IO
from zipfile import ZipFile

from ledger.errors import BadInput
from tariffs.base.messages import Message, located

MAX_FILE_BYTES = 500 * 2**20
MAX_UNPACKED_BYTES = 4 * 2**30
# A real workbook unpacks to 5 to 30 times its size. Any file may unpack to the second figure.
MAX_UNPACKED_TIMES, ALWAYS_UNPACKED_BYTES = 200, 256 * 2**20
# Of one row, one shared string, the styles, or the list of sheets.
MAX_PIECE_BYTES = 128 * 2**20
MAX_SHEETS = 1_000
MAX_CELLS = 50_000_000
MAX_SHARED_STRINGS = 20_000_000
MAX_TEXT_BYTES = 2 * 2**30

_CHUNK_BYTES = 1 << 20
_LONGEST_END_TAG = 100
_ROW_END = re.compile(rb".*</(?:\w+:)?row>", re.DOTALL)
_STRING_END = re.compile(rb".*(?:</(?:\w+:)?si>|<(?:\w+:)?si/>)", re.DOTALL)
_STRING_START = re.compile(rb"<(?:\w+:)?si(?=[\s>/])")
_STATED_STRINGS = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]{1,30})""")
_DIMENSION = re.compile(rb'dimension ref="[A-Z]{1,3}[0-9]{1,7}:([A-Z]{1,3})([0-9]{1,7})"')
_ROW = re.compile(rb"""<(?:\w+:)?row(?=[\s>/])(?:[^<>]*?\sr=["']([0-9]{1,10})["'])?""")
# A cell's column and row, if it states them, and "/" if it is empty.
_CELL = re.compile(rb"""<(?:\w+:)?c(?=[\s>/])(?:[^<>]*?\sr=["']([A-Za-z]{1,7})([0-9]{1,10})["'])?+[^<>]*?(/?)>""")
_SHARED_CELL = re.compile(rb"""\st=["']s["'][^<>]{0,200}>\s*+<(?:\w+:)?v>([0-9]{1,10})<""")
# With no shared string longer than this, the limit on cells bounds the text well enough.
_SHORT_STRING_BYTES = 200


def column_of(letters: bytes) -> int:
    """Return the number of a column, counted from 0."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


class Limits:
    """Checks one workbook. Each method raises BadInput, naming the file and the limit."""

    def __init__(self, source: str, file_bytes: int) -> None:
        self._source, self._file_bytes = source, file_bytes
        # The length of each shared string, as XML.
        self._lengths = array("L")
        if file_bytes > MAX_FILE_BYTES:
            raise self._refusal(Message("limit.workbook_file", limit=MAX_FILE_BYTES))

    def _refusal(self, cause: Message) -> BadInput:
        return BadInput(located(self._source, cause))

    def check_archive(self, archive: ZipFile) -> None:
        """Check the sizes of the parts, and the shared strings."""
        allowed = min(max(MAX_UNPACKED_TIMES * self._file_bytes, ALWAYS_UNPACKED_BYTES), MAX_UNPACKED_BYTES)
        if sum(part.file_size for part in archive.infolist()) > allowed:
            raise self._refusal(Message("limit.workbook_unpacked", limit=allowed))
        for part in archive.infolist():
            name = part.filename.lower()
            if name.endswith("sharedstrings.xml"):
                with archive.open(part) as strings:
                    self._check_strings(strings)
            elif name.endswith(("styles.xml", "workbook.xml", ".rels")):
                self._check_piece(part.file_size)

    def check_sheet_count(self, count: int) -> None:
        if count > MAX_SHEETS:
            raise self._refusal(Message("limit.workbook_sheets", limit=MAX_SHEETS))

    def _check_piece(self, size: int) -> None:
        if size > MAX_PIECE_BYTES:
            raise self._refusal(Message("limit.workbook_piece", limit=MAX_PIECE_BYTES))

    def _check_strings(self, part: IO[bytes]) -> None:
        for strings in self._pieces(part, _STRING_END):
            before, *each = _STRING_START.split(strings)
            self._lengths.extend(map(len, each))
            stated = _STATED_STRINGS.search(before)
            if max(len(self._lengths), int(stated[1]) if stated else 0) > MAX_SHARED_STRINGS:
                raise self._refusal(Message("limit.workbook_strings", limit=MAX_SHARED_STRINGS))

    def checked_rows(self, sheet: IO[bytes]) -> Iterator[bytes]:
        """Yield the XML of a sheet, in pieces that hold whole rows."""
        extent, text_bytes, lengths = _Extent(), 0, self._lengths
        has_long_strings = max(lengths, default=0) > _SHORT_STRING_BYTES
        for rows in self._pieces(sheet, _ROW_END):
            extent.take_in(rows)
            if extent.columns * extent.rows > MAX_CELLS:
                corner = f"{_letters(extent.columns - 1)}{extent.rows}"
                raise self._refusal(Message("file_format.sheet_too_large", corner=corner, limit=MAX_CELLS))
            if has_long_strings:
                used = map(int, _SHARED_CELL.findall(rows))
                text_bytes += sum(lengths[number] for number in used if number < len(lengths))
                if text_bytes > MAX_TEXT_BYTES:
                    raise self._refusal(Message("limit.workbook_text", limit=MAX_TEXT_BYTES))
            yield rows

    def _pieces(self, part: IO[bytes], last_end: re.Pattern[bytes]) -> Iterator[bytes]:
        """Yield all of a part, cut after end tags. Only newly read bytes are searched, so the time is linear."""
        rest = bytearray()
        while chunk := part.read(_CHUNK_BYTES):
            searched = max(len(rest) - _LONGEST_END_TAG, 0)
            rest += chunk
            if found := last_end.match(rest, searched):
                yield bytes(rest[: found.end()])
                rest = rest[found.end() :]
            self._check_piece(len(rest))
        yield bytes(rest)


class _Extent:
    """How far a sheet reaches from A1: as it states, or as its cells show, whichever is further."""

    def __init__(self) -> None:
        self.columns = self.rows = 0
        self._row = 0

    def take_in(self, xml: bytes) -> None:
        if stated := _DIMENSION.search(xml):
            self._reach(column_of(stated[1]) + 1, int(stated[2]))
        cells = _CELL.findall(xml)
        if not all(letters for letters, _, _ in cells):
            self._count_cells(xml)
            return
        if filled := [cell for cell in cells if not cell[2]]:
            columns, rows, _ = map(set, zip(*filled, strict=True))
            self._reach(max(map(column_of, columns)) + 1, max(map(int, rows)))
        for row in _ROW.findall(xml):
            self._row = int(row) if row else self._row + 1

    def _count_cells(self, xml: bytes) -> None:
        """Take in rows where some cells do not state their place. Such a cell follows the one before it."""
        parts = [None, *_ROW.split(xml)]
        for place, (row, cells) in enumerate(zip(parts[::2], parts[1::2], strict=True)):
            if place:
                self._row = int(row) if row else self._row + 1
            column = 0
            for letters, own_row, is_empty in _CELL.findall(cells or b""):
                column = column_of(letters) + 1 if letters else column + 1
                if not is_empty:
                    self._reach(column, int(own_row or self._row))

    def _reach(self, columns: int, rows: int) -> None:
        self.columns, self.rows = max(self.columns, columns), max(self.rows, rows)
