"""The log as a file: the backup, and what an auditor can verify with no database. docs/store.md has the format."""

import gzip
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from functools import partial
from io import BufferedIOBase
from pathlib import Path
from typing import IO, Any, cast

import orjson

from ledger import chain
from ledger.audit import Broken, ChainCheck
from ledger.errors import BadInput, NotAllowed
from ledger.postgres.connection import BEGIN_SNAPSHOT, transaction
from ledger.postgres.database import Database
from ledger.store import event_log, log_writer
from ledger.store.escaped_bytes import unescaped
from ledger.store.event_log import Head, Row
from ledger.whole_file import replacing
from tariffs.base.messages import Message, located

FORMAT, FORMAT_VERSION = "gasledger-log", 1
# Without the line's end. An event that is sent has at most 16 MiB.
MAX_LINE_BYTES = 32 * 2**20
_GZIP_MAGIC = b"\x1f\x8b"


def export(database: Database, path: Path, progress: Callable[[int], object] | None = None) -> Head:
    """Write the log to a file, compressed if its name ends in .gz. The file appears only once it is whole."""
    # One snapshot, so that details erased meanwhile do not go missing without the event that says so.
    with database.connection() as connection, transaction(connection, BEGIN_SNAPSHOT), _writing(path) as file:
        head = event_log.head(connection)
        file.write(orjson.dumps({"format": FORMAT, "version": FORMAT_VERSION, **head._asdict()}) + b"\n")
        for row in event_log.rows(connection, 0, head.position):
            file.write(orjson.dumps(_line(row), option=orjson.OPT_APPEND_NEWLINE))
            if progress and row.position % event_log.PAGE == 0:
                progress(event_log.PAGE)
    return head


@contextmanager
def _writing(path: Path) -> Iterator[IO[bytes]]:
    with (
        replacing(path) as file,
        gzip.GzipFile("", "wb", 1, file) if path.suffix == ".gz" else nullcontext(file) as stream,
    ):
        yield cast(IO[bytes], stream)


def _line(row: Row) -> dict[str, object]:
    line: dict[str, object] = {
        "position": row.position,
        "recorded_at": chain.timestamp(row.recorded_at),
        "actor": row.actor,
        "contract": row.contract,
        "version": row.version,
        "event": orjson.Fragment(row.payload),
        "personal": row.personal_hash,
        "hash": row.hash,
    }
    if row.salt and row.details:
        line |= {"salt": row.salt, "details": orjson.Fragment(row.details)}
    return line


def _row(line: dict[str, Any]) -> Row:
    recorded_at = datetime.fromisoformat(line["recorded_at"])
    if recorded_at.tzinfo is None or type(line["position"]) is not int or type(line["version"]) is not int:
        raise ValueError
    salt = unescaped(bytes.fromhex(line["salt"]).hex(), chain.SALT_BYTES) if "salt" in line else None
    details = orjson.dumps(line["details"]).decode() if salt is not None else None
    payload = orjson.dumps(line["event"]).decode()
    return Row(
        position=line["position"],
        contract=line["contract"],
        version=line["version"],
        recorded_at=recorded_at,
        actor=line["actor"],
        payload=payload,
        personal_hash=line["personal"] and unescaped(line["personal"], chain.HASH_BYTES),
        hash=unescaped(line["hash"], chain.HASH_BYTES),
        salt=salt,
        details=details,
    )


def checked_rows(path: Path, check: ChainCheck) -> Iterator[Row]:
    """Yield each row of an exported log, as its link is checked. Raises Broken, at the latest after the last."""
    try:
        with path.open("rb") as raw:
            lines = _lines(path, gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP_MAGIC) else raw)
            stated = _header(path, next(lines, b""))
            yield from check.checked(_rows(path, lines))
    except (EOFError, zlib.error, gzip.BadGzipFile):
        cause = Message("log.export_damaged", path=str(path), position=check.head.position)
        raise Broken(check.head.position + 1, cause) from None
    except OSError as error:
        raise BadInput(located(str(path), str(error.strerror))) from None
    check.require_whole(stated.position)
    if check.head != stated:
        raise Broken(check.head.position, Message("log.export_ends_otherwise", path=str(path)))


def _lines(path: Path, file: BufferedIOBase) -> Iterator[bytes]:
    """Yield the lines, and raise BadInput at one that is too long without reading all of it."""
    for number, line in enumerate(iter(partial(file.readline, MAX_LINE_BYTES + len(b"\r\n")), b""), 1):
        if len(line) > MAX_LINE_BYTES and len(line.removesuffix(b"\n").removesuffix(b"\r")) > MAX_LINE_BYTES:
            raise BadInput(located(f"{path}:{number}", Message("limit.export_line", limit=MAX_LINE_BYTES)))
        yield line


def _header(path: Path, line: bytes) -> Head:
    try:
        header = orjson.loads(line.removeprefix(b"\xef\xbb\xbf"))
        known, version, head = (
            header["format"] == FORMAT,
            header["version"],
            Head.of(int(header["position"]), header["hash"]),
        )
    except (ValueError, KeyError, TypeError, AttributeError):
        known = False
    if not known:
        raise BadInput(located(f"{path}:1", Message("log.not_an_export")))
    if version != FORMAT_VERSION:
        raise BadInput(located(f"{path}:1", Message("log.export_too_new")))
    return head


def _rows(path: Path, lines: Iterator[bytes]) -> Iterator[Row]:
    for number, line in enumerate(lines, 2):
        if line.strip():
            try:
                yield _row(orjson.loads(line))
            except (ValueError, KeyError, TypeError, AttributeError):
                raise Broken(
                    number - 1, located(f"{path}:{number}", Message("log.line_damaged", position=number - 1))
                ) from None


def restore(database: Database, path: Path) -> Head:
    """Load an export into an empty ledger, with the same positions, times and hashes. A bad file leaves it empty."""
    database.prepare(seed=False)
    check = ChainCheck(Head(0, chain.GENESIS))
    with database.connection() as connection, log_writer.appending(connection) as log:
        if log.head.position:
            raise NotAllowed(Message("log.not_empty", count=log.head.position))
        insert = log.insert if path.is_file() else log.insert_as_they_come
        insert(checked_rows(path, check))
    return check.head
