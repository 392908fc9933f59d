"""Appending events to the log, and reading them back."""

import asyncio
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from gasledger.files.jsonl import NotJson, parse_json, read_events
from gasledger.services.context import Context
from ledger.admission.sender import Sender
from ledger.append import write_path
from ledger.append.batch import Incoming
from ledger.append.group_commit import GroupCommit
from ledger.append.write_path import Appended
from ledger.events import GENERATED_TYPES, MODELS, SENT_TYPES
from ledger.events.base import GENERATED_PREFIX, Event
from ledger.postgres.connection import Connection
from ledger.store.feed import StoredEvent, feed
from projections.account.review import review
from tariffs.base.results import Key, json_keys, when

__all__ = [
    "AppendReport",
    "ConcurrentAppends",
    "Events",
    "Feed",
    "NotJson",
    "append",
    "event_page",
    "numbered",
    "parse_json",
    "read_events",
    "sendable_models",
    "stored_events",
    "was_sent",
]

# One event, or several.
Events = Mapping[str, object] | Iterable[Mapping[str, object] | Incoming]


def numbered(events: Events) -> Iterator[Incoming]:
    """Return the events, each with its number as its line. Those read from a file keep their own file and line."""
    several = [events] if isinstance(events, Mapping) else events
    return (
        event if isinstance(event, Incoming) else Incoming("event", number, event)
        for number, event in enumerate(several, 1)
    )


def append(context: Context, events: Events, dry_run: bool = False, job: Connection | None = None) -> Appended:
    """Append events, all or nothing. Raises Refused or Conflict with every fault, or Forbidden."""
    return write_path.append(context.database, numbered(events), context.sender, review, dry_run, job)


@json_keys(Key("result", form="spread"), *when("dry_run", "dry_run"))
class AppendReport(NamedTuple):
    """`position` is the end of the log afterwards. A dry run says so, and counts what it would have appended."""

    result: Appended
    dry_run: bool


class ConcurrentAppends:
    """Appends for many senders on one event loop. They share commits, and each still succeeds or fails alone."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._group = GroupCommit(context.database, review)

    async def append(self, events: list[Incoming], sender: Sender, dry_run: bool) -> Appended:
        if dry_run:
            return await asyncio.to_thread(append, self._context.acting_as(sender), events, dry_run=True)
        return await self._group.append(events, sender)


def stored_events(
    context: Context, after: int = 0, contract: str | None = None, types: Collection[str] = ()
) -> Iterator[StoredEvent]:
    """Return the log in order, from after a position to its present end."""
    view = context.view().with_known(contract)
    return feed(context.database, after, view.position, contract, types)


class Feed(NamedTuple):
    """Ask again with `after` set to `next`; `more` says whether there is anything to fetch at once."""

    events: list[StoredEvent]
    next: int
    more: bool


def event_page(context: Context, after: int, limit: int, contract: str | None, types: Collection[str]) -> Feed:
    """Return the next `limit` events after a position."""
    view = context.view().with_known(contract)
    found = list(islice(feed(context.database, after, view.position, contract, types, limit + 1), limit + 1))
    more = len(found) > limit
    return Feed(found[:limit], next=found[limit - 1].position if more else max(view.position, after), more=more)


def was_sent(stored: StoredEvent) -> bool:
    """Tell whether a sender gave an event. The ledger writes the others itself."""
    return stored.type not in GENERATED_TYPES and not stored.id.startswith(GENERATED_PREFIX)


def sendable_models() -> list[type[Event]]:
    """Return the model of each type of event that may be sent, by name."""
    return [MODELS[name] for name in sorted(SENT_TYPES)]
