"""The cells of a CSV, TSV or Excel file, however an office saved it."""

import codecs
import csv
import io
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import IO, NamedTuple

from gasledger.files.source import name_of, opened, unicode_encoding
from ledger.errors import BadInput

# Excel's numbers arrive as floats, and its dates as dates.
RawCell = str | int | float | bool | date | datetime | time | timedelta

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = ",\t;"
_LINES_TO_SNIFF = 50
_CHUNK_BYTES = 1 << 20


class Row(NamedTuple):
    line: int
    cells: list[RawCell]


def read_grid(path: Path) -> Iterator[Row]:
    source = name_of(path)
    with _seekable(path) as file:
        start = file.read(200)
        file.seek(0)
        if start.startswith(_WORKBOOK_STARTS):
            yield from _workbook_rows(source, file)
        else:
            yield from _text_rows(source, io.TextIOWrapper(file, _encoding(source, file, start), newline=""))


@contextmanager
def _seekable(path: Path) -> Iterator[IO[bytes]]:
    with opened(path) as file:
        if file.seekable():
            yield file
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            yield copy


def _encoding(source: str, file: IO[bytes], start: bytes) -> str:
    """The first that reads the whole file: Japanese text in CP932 is next to never valid UTF-8."""
    unicode = unicode_encoding(start)
    is_marked = unicode != "utf-8-sig" or start.startswith(codecs.BOM_UTF8)
    furthest = 0
    for encoding in (unicode,) if is_marked else (unicode, "cp932"):
        decoder, lines = codecs.getincrementaldecoder(encoding)(), 1
        try:
            while chunk := file.read(_CHUNK_BYTES):
                lines += decoder.decode(chunk).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            furthest = max(furthest, lines + error.object[: error.start].count(b"\n"))
        else:
            return encoding
        finally:
            file.seek(0)
    raise BadInput(f"{source}:{furthest}: this is not text in UTF-8, UTF-16 or Shift_JIS (CP932)")


def _text_rows(source: str, text: IO[str]) -> Iterator[Row]:
    first = list(islice(text, _LINES_TO_SNIFF))
    # The delimiter is the one on most lines; a tab or semicolon wins a tie, since commas also separate thousands.
    delimiter = max(reversed(_DELIMITERS), key=lambda each: sum(each in line for line in first))
    reader, line = (
        csv.reader(chain(first, text), delimiter=delimiter, strict=True, skipinitialspace=delimiter != "\t"),
        1,
    )
    try:
        for cells in reader:
            yield Row(line, list(cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise BadInput(f"{source}:{line}: the row cannot be read, perhaps for a stray quote ({error})") from None


def _workbook_rows(source: str, file: IO[bytes]) -> Iterator[Row]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        sheet = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0)
        rows = sheet.to_python(skip_empty_area=False)
    except CalamineError as error:
        raise BadInput(f"{source}: the workbook cannot be read ({error})") from None
    yield from (Row(line, list(cells)) for line, cells in enumerate(rows, 1))
