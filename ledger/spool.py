"""A sequence that moves to temporary files when it grows, so that a batch of any size fits in memory."""

import marshal
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from typing import IO, Any, Generic, TypeVar

from ledger.whole_file import temporary_errors

Row = TypeVar("Row")

ROWS_IN_MEMORY = 150_000
_ROWS_A_WRITE = 1_000


class Spool(Generic[Row]):
    """Rows in the order in which they were added. It must be closed.

    `pack` turns a row into plain tuples, strings and numbers; `unpack` turns it back.
    """

    def __init__(self, pack: Callable[[Row], Any], unpack: Callable[[Any], Row], in_memory: int | None = None) -> None:
        self._pack, self._unpack = pack, unpack
        self._limit = in_memory or ROWS_IN_MEMORY
        self._rows: list[Row] = []
        self._file: IO[bytes] | None = None
        self._sizes: list[int] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, row: Row) -> None:
        self._rows.append(row)
        self._count += 1
        if len(self._rows) >= self._limit:
            with temporary_errors():
                self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 (closed in `close`)
                self._file.seek(0, 2)
                self._sizes.append(self._file.write(marshal.dumps([self._pack(row) for row in self._rows])))
                self._file.flush()
            self._rows, self._limit = [], min(self._limit, _ROWS_A_WRITE)

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows) if self._file is None else chain(self._from_file(self._file), self._rows)

    def _from_file(self, file: IO[bytes]) -> Iterator[Row]:
        offset = 0
        for size in self._sizes:
            file.seek(offset)
            offset += size
            yield from map(self._unpack, marshal.loads(file.read(size)))

    def groups(self, rows: Iterable[Row], key: Callable[[Row], object]) -> Iterator[list[Row]]:
        """Yield some of this spool's rows, in order, in lists that fit in memory. Rows with one key share a list."""
        if self._file is None:
            yield list(rows)
            return
        with ExitStack() as stack:
            parts = [Spool(self._pack, self._unpack, _ROWS_A_WRITE) for _ in range(self._count // ROWS_IN_MEMORY + 1)]
            for part in parts:
                stack.callback(part.close)
            for row in rows:
                parts[hash(key(row)) % len(parts)].add(row)
            yield from map(list, parts)

    def close(self) -> None:
        if self._file:
            # On a full disk, closing tries the failed write again.
            with suppress(OSError):
                self._file.close()
