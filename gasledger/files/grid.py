"""The cells of a CSV, TSV or Excel file as text, however an office saved it."""

import codecs
import csv
import io
import re
import tempfile
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import chain, islice
from typing import IO, Any, NamedTuple

from gasledger.files.source import (
    MAX_LINE_CHARACTERS,
    NamedFile,
    Source,
    is_too_long,
    name_of,
    opened,
    unicode_encoding,
)
from gasledger.files.workbook import WORKBOOK_STARTS, Row, Workbook
from ledger.errors import BadInput
from ledger.whole_file import temporary_errors
from tariffs.base.messages import Message, located
from tariffs.base.values import quoted

_DELIMITERS = ",|;\t"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n])"?[,;\t]*\s*', re.IGNORECASE)
_CHUNK_BYTES = 1 << 20
_ROWS_ABOVE_HEADINGS = 100


class Sheet(NamedTuple):
    """A grid of text. Each call of `rows` is a pass of its own. Only a workbook's sheets have a name."""

    source: str
    name: str | None
    rows: Callable[[], Generator[Row, None, None]]

    def top(self) -> list[Row]:
        """Return the first rows, as far as they can be read. A fault among them is raised later, by `rows`."""
        found: list[Row] = []
        with closing(self.rows()) as rows:
            try:
                found.extend(islice(rows, _ROWS_ABOVE_HEADINGS))
            except BadInput:
                if not found:
                    raise
        return found


@contextmanager
def open_sheet(
    path: Source, is_wanted: Callable[[list[str]], bool], sheet: str | None = None, encoding: str | None = None
) -> Iterator[Sheet]:
    """Open the sheet, or split the text file, so that a wanted row is near the top. Else take the likeliest."""
    with seekable(path) as (source, file):
        start = file.read(200)
        file.seek(0)
        if start.startswith(WORKBOOK_STARTS):
            yield _chosen_sheet(source, Workbook(source, file), is_wanted, sheet)
        elif sheet is not None:
            raise BadInput(located(source, Message("file_format.sheet_of_text")))
        else:
            yield _chosen_splitting(source, file, _encoding(source, file, start, encoding), is_wanted)


@contextmanager
def seekable(path: Source) -> Iterator[NamedFile]:
    """Open a file so that it can be read more than once. One that is open already is left open."""
    if isinstance(path, NamedFile):
        path.file.seek(0)
        yield path
        return
    with opened(path) as file:
        if file.seekable():
            yield NamedFile(name_of(path), file)
            return
        with temporary_errors():
            copy = tempfile.TemporaryFile()  # noqa: SIM115 (closed below)
        try:
            while chunk := file.read(_CHUNK_BYTES):
                with temporary_errors():
                    copy.write(chunk)
                    copy.flush()
            copy.seek(0)
            yield NamedFile(name_of(path), copy)
        finally:
            # On a full disk, closing tries the failed write again.
            with suppress(OSError):
                copy.close()


def _chosen_sheet(source: str, workbook: Workbook, is_wanted: Callable[[list[str]], bool], name: str | None) -> Sheet:
    if name is not None and name not in workbook.names:
        cause = Message("file_format.no_such_sheet", sheet=quoted(name), sheets=list(map(quoted, workbook.names)))
        raise BadInput(located(source, cause))
    names = workbook.visible if name is None else [name]
    if not names:
        raise BadInput(located(source, Message("file_format.no_visible_sheet")))
    several = len(workbook.names) > 1
    sheets = [
        Sheet(f"{source}[{title}]" if several else source, title, partial(workbook.rows, title)) for title in names
    ]
    wanted = [sheet for sheet in sheets if any(is_wanted(cells) for _, cells in sheet.top())]
    if len(wanted) > 1:
        listed = [quoted(sheet.name) for sheet in wanted]
        raise BadInput(located(source, Message("file_format.several_sheets", sheets=listed)))
    return (wanted or sheets)[0]


def _chosen_splitting(source: str, file: IO[bytes], encoding: str, is_wanted: Callable[[list[str]], bool]) -> Sheet:
    with _as_text(file, encoding) as text:
        first = list(islice(_lines(source, text), _ROWS_ABOVE_HEADINGS))
    if first and (declared := _SEPARATOR_LINE.fullmatch(first[0])) and declared[1] not in '" ':
        delimiters = [declared[1]]
    else:
        delimiters = sorted(_DELIMITERS, key=lambda delimiter: -sum(delimiter in line for line in first))
    sheets = [Sheet(source, None, partial(_text_rows, source, file, encoding, delimiter)) for delimiter in delimiters]
    for sheet in sheets:
        try:
            if any(is_wanted(cells) for _, cells in sheet.top()):
                return sheet
        except BadInput:
            continue
    return sheets[0]


def _encoding(source: str, file: IO[bytes], start: bytes, given: str | None) -> str:
    """Return the first encoding that reads the whole file. Japanese text in CP932 is almost never valid UTF-8."""
    unicode = unicode_encoding(start)
    is_marked = unicode != "utf-8-sig" or start.startswith(codecs.BOM_UTF8)
    furthest = 0
    for encoding in (unicode,) if is_marked else (given,) if given else (unicode, "cp932", "euc_jp"):
        if line := _first_unreadable_line(file, encoding):
            furthest = max(furthest, line)
        elif encoding == "cp932" and not given and not _first_unreadable_line(file, "euc_jp"):
            raise BadInput(located(source, Message("file_format.ambiguous_encoding")))
        else:
            return encoding
    if given and not is_marked:
        raise BadInput(located(f"{source}:{furthest}", Message("file_format.not_in_encoding", encoding=given)))
    raise BadInput(located(f"{source}:{furthest}", Message("file_format.unknown_encoding")))


def _first_unreadable_line(file: IO[bytes], encoding: str) -> int | None:
    decoder, lines = codecs.getincrementaldecoder(encoding)(), 1
    try:
        while chunk := file.read(_CHUNK_BYTES):
            lines += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return lines + error.object[: error.start].count(b"\n")
    finally:
        file.seek(0)
    return None


class _Pass(io.RawIOBase):
    """Reads a file from its start. It keeps its own position, so that another pass may begin before it ends."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._position = file, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._file.seek(self._position)
        chunk = self._file.read(len(buffer))
        buffer[: len(chunk)] = chunk
        self._position += len(chunk)
        return len(chunk)


def _as_text(file: IO[bytes], encoding: str) -> IO[str]:
    return io.TextIOWrapper(io.BufferedReader(_Pass(file), _CHUNK_BYTES), encoding, newline="")


def _lines(source: str, text: IO[str]) -> Iterator[str]:
    """Yield the lines, and raise BadInput at one that is too long without reading all of it."""
    for number, line in enumerate(iter(partial(text.readline, MAX_LINE_CHARACTERS + len("\r\n")), ""), 1):
        if is_too_long(line):
            cause = Message("file_format.line_too_long", limit=MAX_LINE_CHARACTERS)
            raise BadInput(located(f"{source}:{number}", cause))
        yield line


def _text_rows(source: str, file: IO[bytes], encoding: str, delimiter: str) -> Generator[Row, None, None]:
    with _as_text(file, encoding) as text:
        rest = _lines(source, text)
        first = next(rest, "")
        lines = chain(["\n" if _SEPARATOR_LINE.fullmatch(first) else first], rest)
        reader, line = csv.reader(lines, delimiter=delimiter, strict=True, skipinitialspace=True), 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            cause = Message("file_format.unreadable_row", detail=str(error))
            raise BadInput(located(f"{source}:{line}", cause)) from None
