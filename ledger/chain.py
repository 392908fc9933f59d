"""The hash chain. docs/store.md states this format for auditors, and it never changes."""

from datetime import UTC, datetime
from hashlib import sha256

import orjson

GENESIS = "0" * 64
SALT_BYTES = 16
_CANONICAL = orjson.OPT_SORT_KEYS | orjson.OPT_STRICT_INTEGER


def canonical(value: object) -> bytes:
    """RFC 8785, for JSON whose keys are ASCII and whose numbers are integers below 2⁵³: all that is ever stored."""
    # Copied, because what orjson returns holds on to a buffer of 4 KB however short it is.
    return memoryview(orjson.dumps(value, option=_CANONICAL)).tobytes()


def personal_hash(salt: bytes, details: bytes) -> str:
    return sha256(salt + details).hexdigest()


def timestamp(instant: datetime) -> str:
    return instant.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def envelope_start(actor: str, contract: str | None, payload: bytes, personal: str | None) -> bytes:
    """The part of the canonical envelope that is known before the event has a position."""
    dumps = orjson.dumps
    return b'{"actor":%b,"contract":%b,"event":%b,"personal":%b' % (
        dumps(actor),
        dumps(contract),
        payload,
        dumps(personal),
    )


def event_hash(start: bytes, position: int, previous: str, recorded_at: str, version: int) -> str:
    end = f',"position":{position},"previous":"{previous}","recorded_at":"{recorded_at}","version":{version}}}'
    return sha256(start + end.encode()).hexdigest()
