"""The log as a file: the backup, and what an auditor can verify with no database. docs/store.md has the format."""

import gzip
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import IO, Any, cast

import orjson

from ledger import chain
from ledger.audit import Broken, ChainCheck
from ledger.database import Database
from ledger.errors import BadInput, NotAllowed
from ledger.postgres.connection import transaction
from ledger.store import event_log
from ledger.store.event_log import Head, Row
from ledger.whole_file import replacing

FORMAT, FORMAT_VERSION = "gasledger-log", 1
_GZIP_MAGIC = b"\x1f\x8b"


def export(database: Database, path: Path, progress: Callable[[int], object] | None = None) -> Head:
    """A name that ends in .gz is compressed. The file appears only once it is whole."""
    # One snapshot, so that details erased meanwhile do not go missing without the event that says so.
    snapshot = b"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
    with database.connection() as connection, transaction(connection, snapshot), _writing(path) as file:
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
        line |= {"salt": row.salt.hex(), "details": orjson.Fragment(row.details)}
    return line


def _row(line: dict[str, Any]) -> Row:
    recorded_at = datetime.fromisoformat(line["recorded_at"])
    if recorded_at.tzinfo is None or type(line["position"]) is not int or type(line["version"]) is not int:
        raise ValueError
    salt = bytes.fromhex(line["salt"]) if "salt" in line else None
    details = orjson.dumps(line["details"]).decode() if salt is not None else None
    payload = orjson.dumps(line["event"]).decode()
    return Row(
        line["position"],
        line["contract"],
        line["version"],
        recorded_at,
        line["actor"],
        payload,
        line["personal"],
        line["hash"],
        salt,
        details,
    )


def checked_rows(path: Path, check: ChainCheck) -> Iterator[Row]:
    """Each row of an exported log, as its link is checked. Raises Broken, at the latest after the last."""
    try:
        with path.open("rb") as raw:
            lines = iter(gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP_MAGIC) else raw)
            stated = _header(path, next(lines, b""))
            yield from check.checked(_rows(path, lines))
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise Broken(check.head.position + 1, f"{path} is damaged after event {check.head.position}") from None
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    check.require_whole(stated.position)
    if check.head != stated:
        raise Broken(check.head.position, f"{path} does not end as its first line says")


def _header(path: Path, line: bytes) -> Head:
    try:
        header = orjson.loads(line.removeprefix(b"\xef\xbb\xbf"))
        known, version, head = (
            header["format"] == FORMAT,
            header["version"],
            Head(int(header["position"]), header["hash"]),
        )
    except (ValueError, KeyError, TypeError):
        known = False
    if not known:
        raise BadInput(f"{path}:1: this is not a file that `gasledger export` wrote")
    if version != FORMAT_VERSION:
        raise BadInput(f"{path}:1: it was written by a later release; upgrade gasledger")
    return head


def _rows(path: Path, lines: Iterator[bytes]) -> Iterator[Row]:
    for number, line in enumerate(lines, 2):
        if line.strip():
            try:
                yield _row(orjson.loads(line))
            except (ValueError, KeyError, TypeError):
                raise Broken(
                    number - 1, f"{path}:{number}: this line is damaged, and event {number - 1} with it"
                ) from None


def restore(database: Database, path: Path) -> Head:
    """Into an empty ledger, with the same positions, times and hashes. A file that fails its check leaves it empty."""
    database.prepare(seed=False)
    check = ChainCheck(Head(0, chain.GENESIS))
    with database.connection() as connection, event_log.appending(connection) as log:
        if log.head.position:
            raise NotAllowed(
                f"this ledger has {log.head.position:,} events already; restore into a new database or data directory,"
                " before any other command sets it up"
            )
        event_log.insert(connection, checked_rows(path, check))
    return check.head
