"""A cache of the shared data that cannot outlive the log that it was read from.

Entries are found by the chain's hash of the last shared event in them, never by position. That hash stands for the
whole log up to there, so after a failover or a restore an entry for events that are gone is simply never found.
"""

from threading import Lock

import sqlalchemy as sa

from ledger.events.codec import decode
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from ledger.store.fetch import UNDECODED
from ledger.store.tables import IS_SHARED, events

# An audit needs the shared data as each run knew it.
_REFERENCES_KEPT = 512

_HASH = sa.func.encode(events.c.hash, "hex")
_SHARED = sa.select(events.c.position, _HASH).where(IS_SHARED, events.c.position <= sa.bindparam("through"))
# Ordered by contract too, so that the index on position alone is never used.
_OLDEST_FIRST = _SHARED.order_by(events.c.contract, events.c.position)
_LAST = _SHARED.order_by(events.c.contract.desc(), events.c.position.desc()).limit(1)


class ReferenceCache:
    """The shared data at the positions that were last asked for. It is thread-safe."""

    def __init__(self) -> None:
        # Both by hash. The references are in order of last use.
        self._references: dict[str, Reference] = {}
        self._events: dict[str, Recorded] = {}
        self._lock = Lock()

    def at(self, connection: Connection, position: int) -> Reference:
        """Return the shared data as known at a position that the log has reached."""
        last = connection.execute(_LAST, {"through": position}).first()
        return self.ending_with(connection, *last) if last else Reference([])

    def ending_with(self, connection: Connection, position: int, stored_hash: str) -> Reference:
        """Return the shared data up to a shared event, whose position and hash the caller has just read."""
        with self._lock:
            reference = self._references.pop(stored_hash, None) or self._load(connection, position)
            self._references[stored_hash] = reference
            if len(self._references) > _REFERENCES_KEPT:
                del self._references[next(iter(self._references))]
            return reference

    def _load(self, connection: Connection, through: int) -> Reference:
        wanted = connection.execute(_OLDEST_FIRST, {"through": through}).all()
        if unread := [position for position, stored_hash in wanted if stored_hash not in self._events]:
            query = _SHARED.with_only_columns(_HASH, *UNDECODED).where(events.c.position >= unread[0])
            for stored_hash, position, version, payload, details in connection.execute(query, {"through": through}):
                self._events[stored_hash] = Recorded(position, decode(position, version, payload, details))
        reference = Reference([self._events[stored_hash] for _, stored_hash in wanted])
        if self._references:
            reference.reuse_prices_of(next(reversed(self._references.values())))
        return reference
