"""Opening a user's file, and telling its encoding."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from ledger.errors import BadInput
from tariffs.base.messages import Message, located

FilePath = str | os.PathLike[str]


class NamedFile(NamedTuple):
    """A file that is open and can seek, such as an upload, with its name for messages."""

    name: str
    file: IO[bytes]


Source = Path | NamedFile

STANDARD_INPUT = "-"
# Without the line's end.
MAX_LINE_CHARACTERS = 1_000_000


def name_of(path: Path) -> str:
    """Return a file's name for messages. A name need not be valid Unicode."""
    return "<stdin>" if str(path) == STANDARD_INPUT else str(path).encode(errors="replace").decode()


@contextmanager
def opened(path: Path) -> Iterator[io.BufferedReader]:
    """Open a file for reading, or standard input for `-`. Raises BadInput."""
    try:
        with open(sys.stdin.fileno(), "rb", closefd=False) if str(path) == STANDARD_INPUT else path.open("rb") as file:
            yield file
    except OSError as error:
        raise BadInput(located(name_of(path), _cause_of(error))) from None


def _cause_of(error: OSError) -> Message:
    match error:
        case FileNotFoundError():
            return Message("file_format.not_found")
        case PermissionError():
            return Message("file_format.permission_denied")
        case IsADirectoryError():
            return Message("file_format.is_a_directory")
    return Message("file_format.unreadable", detail=str(error.strerror))


def unicode_encoding(start: bytes) -> str:
    """Return UTF-8, unless the first bytes show UTF-32 or UTF-16, which Windows' tools often write."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros_even, zeros_odd = start[0:200:2].count(0), start[1:200:2].count(0)
    if max(zeros_even, zeros_odd) > 4 * min(zeros_even, zeros_odd) + 1:
        return "utf-16-le" if zeros_odd > zeros_even else "utf-16-be"
    return "utf-8-sig"


def is_too_long(line: str) -> bool:
    """Tell whether a line is beyond the limit. Its LF or CRLF does not count."""
    return len(line) > MAX_LINE_CHARACTERS and len(line.removesuffix("\n").removesuffix("\r")) > MAX_LINE_CHARACTERS


def unicode_lines(file: io.BufferedReader) -> IO[str]:
    """Return the file as text. Bytes that are not UTF-8 become lone surrogates, so that a fault can name their line."""
    encoding = unicode_encoding(file.peek(200))
    return io.TextIOWrapper(file, encoding, errors="surrogateescape" if encoding == "utf-8-sig" else "surrogatepass")


def source_of(given: FilePath | NamedFile) -> Source:
    return given if isinstance(given, NamedFile) else Path(given)
