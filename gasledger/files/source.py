"""Opening a user's file, and telling its encoding."""

import codecs
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ledger.errors import BadInput

STANDARD_INPUT = "-"


def name_of(path: Path) -> str:
    """As it goes in messages. A name need not be valid Unicode."""
    return "<stdin>" if str(path) == STANDARD_INPUT else str(path).encode(errors="replace").decode()


@contextmanager
def opened(path: Path) -> Iterator[io.BufferedReader]:
    try:
        with open(sys.stdin.fileno(), "rb", closefd=False) if str(path) == STANDARD_INPUT else path.open("rb") as file:
            yield file
    except OSError as error:
        raise BadInput(f"{name_of(path)}: {error.strerror}") from None


def unicode_encoding(start: bytes) -> str:
    """UTF-8, unless the first bytes show UTF-16, as Windows' tools often write it."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros_even, zeros_odd = start[0:200:2].count(0), start[1:200:2].count(0)
    if max(zeros_even, zeros_odd) > 4 * min(zeros_even, zeros_odd) + 1:
        return "utf-16-le" if zeros_odd > zeros_even else "utf-16-be"
    return "utf-8-sig"


def unicode_lines(file: io.BufferedReader) -> IO[str]:
    """Bytes that are not UTF-8 come through as lone surrogates, so that the fault can name their line."""
    encoding = unicode_encoding(file.peek(200))
    return io.TextIOWrapper(file, encoding, errors="surrogateescape" if encoding == "utf-8-sig" else "surrogatepass")
