"""Checking the log, and keeping copies of it."""

from pathlib import Path
from typing import NamedTuple

from gasledger.services.context import Context, Progress
from ledger.audit import parse_checkpoint
from ledger.store import archive
from ledger.store.event_log import Head
from scheduler.jobs import refresh
from scheduler.jobs import verify as verification
from scheduler.jobs.verify import Verified
from tariffs.base.results import codes, json_keys


@json_keys("ok", "position", "detail", codes("detail"))
class NotVerified(NamedTuple):
    """The first event at which a check failed, and why."""

    position: int
    detail: str
    ok: bool = False


def verify(
    context: Context, checkpoint: str | None = None, chain_only: bool = False, progress: Progress | None = None
) -> Verified:
    """Check the chain, and derive every invoice again. Raises Broken, naming the first event or invoice that fails."""
    return verification.verify(context.database, context.workers, checkpoint_from(checkpoint), chain_only, progress)


def verify_export(path: Path, checkpoint: str | None = None, chain_only: bool = False) -> Verified:
    """Do what `verify` does on an export, with no database."""
    return verification.verify_file(path, checkpoint_from(checkpoint), chain_only)


def checkpoint_from(checkpoint: str | None) -> Head | None:
    """Return the position and hash that a checkpoint names. Raises BadInput."""
    return None if checkpoint is None else parse_checkpoint(checkpoint)


def export(context: Context, path: Path, progress: Progress | None = None) -> Head:
    """Write the whole log to a file, and return the position and hash of its last event."""
    return archive.export(context.database, path, progress)


def restore(context: Context, path: Path) -> Head:
    """Load an export into an empty ledger, whose context is `unprepared`, and build its read models."""
    head = archive.restore(context.database, path)
    refresh.catch_up(context.database, context.workers)
    return head
