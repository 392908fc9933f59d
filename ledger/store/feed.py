"""The log as other systems and people read it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Any

import orjson

from ledger.errors import BadInput
from ledger.events import MODELS
from ledger.postgres.database import Database
from ledger.store import event_log
from tariffs.base.messages import Message, located
from tariffs.base.results import Json, Key, as_json, json_keys
from tariffs.base.validation import with_suggestion
from tariffs.base.values import JAPAN, quoted


# Every event has a type and an id. They are named for the schema, and keep their places among the event's fields.
@json_keys("position", Key("event", form="spread"), "type", "id", "recorded_at", "actor", "hash")
@dataclass(frozen=True, slots=True)
class StoredEvent:
    """`event` is as it was sent, less any field left at its default and any personal details since erased."""

    position: int
    recorded_at: datetime
    actor: str
    hash: str
    contract: str | None
    event: dict[str, Any]

    @classmethod
    def of(cls, row: event_log.Row) -> "StoredEvent":
        stored = orjson.loads(row.payload)
        model = MODELS.get(stored["type"])
        if model and model.personal_field:
            stored[model.personal_field] = orjson.loads(row.details) if row.details else model.erased_details
        # PostgreSQL keeps keys by length; the model's order reads better.
        in_order = {name: stored[name] for name in (model.model_fields if model else ()) if name in stored}
        return cls(
            row.position, row.recorded_at.astimezone(JAPAN), row.actor, row.hash, row.contract, in_order | stored
        )

    @property
    def type(self) -> str:
        return str(self.event["type"])

    @property
    def id(self) -> str:
        return str(self.event["id"])

    def to_json(self) -> Json:
        return as_json(self)


def feed(
    database: Database,
    after: int,
    through: int,
    contract: str | None = None,
    types: Collection[str] = (),
    page: int = event_log.PAGE,
) -> Iterator[StoredEvent]:
    """Yield the events between two positions. No connection is held between pages, so a slow reader costs nothing."""
    for name in types:
        if name not in MODELS:
            cause = with_suggestion(Message("event_field.unknown_type", value=quoted(name)), name, MODELS)
            raise BadInput(located("type", cause))
    while after < through:
        with database.connection() as connection:
            rows = list(
                islice(event_log.rows(connection, after, through, contract=contract, types=types, page=page), page)
            )
        yield from map(StoredEvent.of, rows)
        after = rows[-1].position if len(rows) == page else through
