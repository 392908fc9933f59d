"""The first half of a verification: follows the chain of hashes in a database, a span at a time."""

from collections.abc import Sequence
from typing import NamedTuple

from ledger import chain
from ledger.audit import Broken, ChainCheck, require_reached
from ledger.events.codec import decode
from ledger.events.receipts import ERASURES
from ledger.postgres.database import Database
from ledger.store import event_log, issued
from ledger.store.event_log import Head
from scheduler.jobs.refresh import Progress
from scheduler.same_log import require_same_log
from scheduler.workers import Workers
from tariffs.base.messages import Message

EMPTY_LOG = Head(0, chain.GENESIS)
_EVENTS_PER_UNIT = 25_000


class _Span(NamedTuple):
    """A unit of work: the chain after one position up to another, in the log that ends at `head`."""

    after: int
    through: int
    head: Head
    checkpoints: Sequence[Head]


def follow_chain(
    database: Database, workers: Workers, since: Head | None, checkpoints: Sequence[Head], progress: Progress | None
) -> ChainCheck:
    """Check the chain after `since`, or all of it, and that it has these checkpoints. Raises Broken."""
    with database.connection() as connection:
        head = event_log.head(connection)
    start = since if since and since.position else EMPTY_LOG
    after, end = start.position, head.position
    for checkpoint in checkpoints:
        # The spans below will not pass this one, so its event is checked by itself.
        if 0 < checkpoint.position <= after:
            require_reached(checkpoint, end)
            _follow_span(database, _Span(checkpoint.position - 1, checkpoint.position, head, checkpoints))
    whole = ChainCheck(start, checkpoints=checkpoints)
    spans = (
        _Span(after=at, through=min(at + _EVENTS_PER_UNIT, end), head=head, checkpoints=checkpoints)
        for at in range(after, end, _EVENTS_PER_UNIT)
    )
    for part in workers.map(database, _follow_span, spans):
        if progress:
            progress(part.head.position - whole.head.position)
        whole.extend(part)
    with database.connection() as connection:
        # Details may have been erased while the chain was being followed.
        for row in event_log.rows(connection, end, event_log.head(connection).position, types=ERASURES):
            whole.erased.update(getattr(decode(row.position, row.version, row.payload, None), "positions", ()))
        next_number = None
        if after and whole.numbers:
            next_number = issued.next_invoice_number(connection, whole.numbers[0][0] - 1)
    whole.require_whole(end, next_number)
    return whole


def _follow_span(database: Database, span: _Span) -> ChainCheck:
    """Check a part of the chain. It starts from the stored hash of the event before, which another span checks."""
    with database.connection() as connection:
        require_same_log(connection, span.head)
        before = next(event_log.rows(connection, span.after - 1, span.after), None)
        start = Head(span.after, before.hash if before else chain.GENESIS)
        check = ChainCheck(start, before and before.recorded_at, span.checkpoints)
        for _ in check.checked(event_log.rows(connection, span.after, span.through)):
            pass
    if (missing := check.head.position + 1) <= span.through:
        raise Broken(missing, Message("verify.event_missing", position=missing))
    return check
