"""Appends a few routine events from each of several senders, in one commit and one round trip."""

from collections.abc import Sequence
from typing import NamedTuple

import orjson

from ledger import chain, clock
from ledger.admission.routine import Gist, gist_of, gist_rows
from ledger.append.batch import Incoming
from ledger.database import Database
from ledger.events.codec import VERSION, Encoded, Invalid, encode, parse
from ledger.postgres.connection import Connection, driver
from ledger.store import event_log

# They are judged under the lock, so they must be few.
MAX_EVENTS = 100

_APPEND = f"SELECT append_routine({event_log.APPEND_LOCK}, {VERSION}, %b, %b::text::jsonb, %b::text::jsonb)::text"
# One event needs none of that function's loops. This sees the log as it was before it had the lock; but if the log
# has moved since, the position is taken, and nothing is stored.
_APPEND_LONE = f"""
    INSERT INTO events (position, contract, version, recorded_at, actor, payload, hash)
    SELECT next, $1::text, {VERSION}, stamp, $2::text, $3::jsonb, sha256(convert_to(
        $4::text || ',"position":' || next || ',"previous":"' || encode(hash, 'hex') || '","recorded_at":"'
        || to_char(stamp AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"') || '","version":{VERSION}}}', 'UTF8'))
    FROM (
        SELECT position + 1, hash, greatest(clock_timestamp(), recorded_at)
        FROM (SELECT position, hash, recorded_at FROM events ORDER BY position DESC LIMIT 1) AS head
        WHERE pg_try_advisory_xact_lock({event_log.APPEND_LOCK}) OFFSET 0
    ) AS locked (next, hash, stamp)
    WHERE NOT EXISTS (SELECT FROM not_routine($5::jsonb, $6::date))
    ON CONFLICT DO NOTHING RETURNING position
""".encode()


class Submission(NamedTuple):
    """One sender's events, by id, to be stored all or not at all."""

    actor: str
    events: dict[str, Encoded]
    gists: dict[str, list[Gist]]


def submission_of(incoming: Sequence[Incoming], actor: str) -> Submission | None:
    """None unless the events look routine."""
    if not 0 < len(incoming) <= MAX_EVENTS:
        return None
    submission = Submission(actor, {}, {})
    for each in incoming:
        try:
            if each.faults or not (gist := gist_of(event := parse(each.raw))) or event.id in submission.events:
                return None
        except Invalid:
            return None
        submission.events[event.id] = encoded = encode(event)
        submission.gists.setdefault(encoded.contract or "", []).append(gist)
    return submission


def append_routine(database: Database, submissions: Sequence[Submission]) -> list[int | None]:
    """For each, the position of its last event; or None if it must be judged in full."""
    if len(submissions) == 1 == len(submissions[0].events) and (position := _append_lone(database, submissions[0])):
        return [int(position)]
    with database.connection() as connection:
        return _append_together(connection, submissions)


def _append_lone(database: Database, submission: Submission) -> bytes | None:
    actor, (encoded,), ((contract, gists),) = submission.actor, submission.events.values(), submission.gists.items()
    values = [
        contract.encode(),
        actor.encode(),
        encoded.payload,
        chain.envelope_start(actor, contract, encoded.payload, None),
        orjson.dumps(gist_rows(0, contract, gists)),
        clock.today().isoformat().encode(),
    ]
    return database.direct_line.ask(_APPEND_LONE, values)


def _append_together(connection: Connection, submissions: Sequence[Submission]) -> list[int | None]:
    ids, contracts, gists, sent = set[str](), set[str](), list[object](), list[tuple[object, ...]]()
    senders = []
    for sender, (actor, events, own_gists) in enumerate(submissions):
        # All are judged against the log as it was, so none may bear on another.
        if ids.isdisjoint(events) and contracts.isdisjoint(own_gists):
            ids.update(events)
            contracts.update(own_gists)
            senders.append(sender)
            for contract, own in own_gists.items():
                gists += gist_rows(sender, contract, own)
            for event_id, (contract_id, _, payload, _) in events.items():
                start = chain.envelope_start(actor, contract_id, payload, None).decode()
                sent.append((sender, event_id, contract_id, actor, orjson.Fragment(payload), start))
    values = clock.today(), orjson.dumps(gists).decode(), orjson.dumps(sent).decode()
    position, left_out = orjson.loads(driver(connection).execute(_APPEND, values, prepare=True).fetchall()[0][0])
    positions: list[int | None] = [None] * len(submissions)
    for sender in senders:
        if sender not in left_out:
            positions[sender] = position = position + len(submissions[sender].events)
    return positions
