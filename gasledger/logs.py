"""Logs for the long-running commands: one JSON object a line, on standard error."""

import asyncio
import json
import logging
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime

from tariffs.base.messages import Message
from tariffs.base.values import JAPAN

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "color_message"}
_ENCODER = json.JSONEncoder(default=str)
_unwritten: list[str] = []


def _line(created: float, level: str, logger: str, message: str, fields: Mapping[str, object]) -> str:
    moment = datetime.fromtimestamp(created, JAPAN).isoformat(timespec="milliseconds")
    return _ENCODER.encode({"time": moment, "level": level, "logger": logger, "message": message, **fields})


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = {name: value for name, value in vars(record).items() if name not in _STANDARD}
        if record.exc_info and (error := record.exc_info[1]):
            # Where it happened, but not its words, which may quote a customer's details.
            fields["error"] = type(error).__name__
            fields["at"] = [
                f"{frame.filename}:{frame.lineno}" for frame in traceback.extract_tb(error.__traceback__)[-8:]
            ]
        return _line(record.created, record.levelname.lower(), record.name, record.getMessage(), fields)


def note_often(logger: logging.Logger, message: str, fields: Mapping[str, object]) -> None:
    """Log an info line, faster than `logging` does: the lines of one turn of the event loop are written together."""
    if logger.isEnabledFor(logging.INFO):
        if not _unwritten:
            asyncio.get_running_loop().call_soon(_write_notes)
        _unwritten.append(_line(time.time(), "info", logger.name, message, fields) + "\n")


def _write_notes() -> None:
    lines = "".join(_unwritten)
    _unwritten.clear()
    with suppress(OSError):
        sys.stderr.write(lines)


class _Notes(logging.Handler):
    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__(logging.WARNING)
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        if not any(isinstance(handler.formatter, _Json) for handler in logging.getLogger().handlers):
            self._show(record.msg if isinstance(record.msg, Message) else self.format(record))


@contextmanager
def shown_by(show: Callable[[str], None]) -> Iterator[None]:
    """Pass the ledger's warnings to `show`, which can translate them, until `configure` is called."""
    logger, handler = logging.getLogger("gasledger"), _Notes(show)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def postponed(name: str) -> Iterator[Callable[[], None]]:
    """Keep a logger's records back until the yielded function is called, or else until the body ends."""
    logger = logging.getLogger(name)
    kept: list[logging.LogRecord] = []

    def keep(record: logging.LogRecord) -> bool:
        kept.append(record)
        return False

    def release() -> None:
        logger.removeFilter(keep)
        while kept:
            logger.handle(kept.pop(0))

    logger.addFilter(keep)
    try:
        yield release
    finally:
        release()


def configure() -> None:
    """Send the process's log to standard error as JSON lines."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Json())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("gasledger").setLevel(logging.INFO)
