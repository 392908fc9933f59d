"""Appends a few routine events from each of several senders in one commit and two round trips."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import orjson
from psycopg import pq

from ledger import chain, clock, store
from ledger.admission.routine import Gist, Limits, are_routine, gist_of
from ledger.batch import Incoming
from ledger.codec import VERSION, Encoded, Invalid, encode, parse

# They are judged under the lock, so they must be few.
MAX_EVENTS = 100


class Submission(NamedTuple):
    """One sender's events, to be stored all or not at all."""

    actor: str
    events: list[Encoded]
    gists: dict[str, list[Gist]]


def submission_of(incoming: Sequence[Incoming], actor: str) -> Submission | None:
    """None unless the events look routine."""
    if not 0 < len(incoming) <= MAX_EVENTS:
        return None
    submission = Submission(actor, [], {})
    for each in incoming:
        try:
            if each.faults or not (gist := gist_of(event := parse(each.raw))):
                return None
        except Invalid:
            return None
        submission.events.append(encoded := encode(event))
        submission.gists.setdefault(encoded.contract or "", []).append(gist)
    return submission


def append_routine(connection: store.Connection, submissions: Sequence[Submission]) -> list[int | None]:
    """For each, the position of its last event; or None if nothing was stored and it must be judged in full."""
    literal, today = pq.Escaping(connection.pgconn).escape_literal, clock.today().toordinal()
    ids = store.text_array(event.id for each in submissions for event in each.events)
    contracts = store.text_array(contract for each in submissions for contract in each.gists)
    look = b"%b; SELECT lock_and_look(%d, %b, %b)" % (
        store.BEGIN,
        store.APPEND_LOCK,
        literal(ids.encode()),
        literal(contracts.encode()),
    )
    with store.transaction(connection, look) as cursor:
        cursor.nextset()
        assert cursor.pgresult
        position, previous, now, stored_ids, rows = orjson.loads(cursor.pgresult.get_value(0, 0) or b"")
        taken, limits = set(stored_ids), {row[0]: Limits._make(row) for row in rows}
        stamp, added, positions = chain.timestamp(datetime.fromisoformat(now)), list[object](), list[int | None]()
        for actor, events, gists in submissions:
            new_ids = {event.id for event in events} - taken
            if len(new_ids) < len(events) or not all(
                contract in limits and are_routine(own, limits[contract], today, {}) for contract, own in gists.items()
            ):
                positions.append(None)
                continue
            taken |= new_ids
            for contract in gists:
                del limits[contract]  # out of date for a later sender in this group
            for event in events:
                position += 1
                start = chain.envelope_start(actor, event.contract, event.payload, None)
                previous = chain.event_hash(start, position, previous, stamp, VERSION)
                added.append((position, actor, orjson.Fragment(event.payload), previous))
            positions.append(position)
        if added:
            values = VERSION, stamp.encode(), literal(orjson.dumps(added))
            cursor.execute(b"SELECT add_events('%d', '%b', %b); COMMIT" % values, prepare=False)
    return positions
