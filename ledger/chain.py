"""The hash chain. docs/store.md states this format for auditors, and it never changes."""

from datetime import UTC, datetime
from hashlib import sha256

import orjson

GENESIS = "0" * 64
HASH_BYTES, SALT_BYTES = 32, 16
MAX_INTEGER = 2**53 - 1
_CANONICAL = orjson.OPT_SORT_KEYS | orjson.OPT_STRICT_INTEGER


def canonical(value: object) -> bytes:
    """Return the RFC 8785 form of JSON whose keys are ASCII and whose numbers are integers below 2⁵³."""
    # Copied, because what orjson returns holds on to a buffer of 4 KB however short it is.
    return memoryview(orjson.dumps(value, option=_CANONICAL)).tobytes()


def personal_hash(salt: bytes, details: bytes) -> str:
    """Return the hash that stands in the chain for personal details, which are in canonical form."""
    return sha256(salt + details).hexdigest()


def timestamp(instant: datetime) -> str:
    """Spell an instant as the chain does."""
    return instant.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def event_hash(
    *,
    position: int,
    contract: str | None,
    version: int,
    recorded_at: str,
    actor: str,
    payload: bytes,
    personal: str | None,
    previous: str,
) -> str:
    """Return an event's hash. `payload` is in canonical form, and `previous` is the hash of the event before."""
    # The keys are in sorted order already.
    envelope = {
        "actor": actor,
        "contract": contract,
        "event": orjson.Fragment(payload),
        "personal": personal,
        "position": position,
        "previous": previous,
        "recorded_at": recorded_at,
        "version": version,
    }
    return sha256(orjson.dumps(envelope)).hexdigest()
