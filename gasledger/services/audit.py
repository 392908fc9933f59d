"""Checking the log, and keeping copies of it."""

from pathlib import Path
from threading import Event
from typing import NamedTuple

from gasledger.services.context import Context, Progress
from ledger.audit import parse_checkpoint
from ledger.store import archive
from ledger.store.event_log import Head
from scheduler.jobs import audit as audit_job
from scheduler.jobs import refresh
from scheduler.jobs import verify as verification
from scheduler.jobs.verify import Scope, Verified
from tariffs.base.results import codes, json_keys


@json_keys("ok", "position", "detail", codes("detail"))
class NotVerified(NamedTuple):
    """The first event at which a check failed, and why."""

    position: int
    detail: str
    ok: bool = False


def verify(
    context: Context,
    checkpoint: str | None = None,
    chain_only: bool = False,
    progress: Progress | None = None,
    since: str | None = None,
) -> Verified:
    """Check the chain and derive every invoice again, or only what came after the checkpoint `since`.

    Raises Broken, naming the first event or invoice that fails.
    """
    return verification.verify(context.database, context.workers, scope_of(checkpoint, since, chain_only), progress)


def verify_export(
    path: Path, checkpoint: str | None = None, chain_only: bool = False, since: str | None = None
) -> Verified:
    """Do what `verify` does on an export, with no database."""
    return verification.verify_file(path, scope_of(checkpoint, since, chain_only))


def audit(
    context: Context, *, restart: bool = False, stop: Event | None = None, progress: Progress | None = None
) -> Verified:
    """Run the nightly audit now. With `restart` it checks the whole log, without the last audit's checkpoint."""
    return audit_job.audit(context.database, context.workers, restart=restart, stop=stop, progress=progress)


def scope_of(checkpoint: str | None, since: str | None, chain_only: bool) -> Scope:
    """Return what a verification is to check. Raises BadInput for a malformed checkpoint."""
    return Scope(
        checkpoint=None if checkpoint is None else parse_checkpoint(checkpoint),
        since=None if since is None else parse_checkpoint(since),
        chain_only=chain_only,
    )


def export(context: Context, path: Path, progress: Progress | None = None) -> Head:
    """Write the whole log to a file, and return the position and hash of its last event."""
    return archive.export(context.database, path, progress)


def restore(context: Context, path: Path) -> Head:
    """Load an export into an empty ledger, whose context is `unprepared`, and build its read models."""
    head = archive.restore(context.database, path)
    refresh.catch_up(context.database, context.workers)
    return head
