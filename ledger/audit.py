"""Checking the hash chain, on rows from the database or from an export."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import orjson

from ledger import chain
from ledger.errors import BadInput, LedgerError
from ledger.events.codec import decode
from ledger.events.receipts import ERASURES
from ledger.history.effective_events import Recorded
from ledger.history.numbering import NUMBERED_TYPES, NUMBERING_TYPES, first_invoice_number
from ledger.store.escaped_bytes import escaped
from ledger.store.event_log import Head, Row
from tariffs.base.messages import Message
from tariffs.base.values import quoted


class Broken(LedgerError):
    """The log, or something derived from it, is not what it was."""

    code = "verification_failed"

    def __init__(self, position: int, message: str) -> None:
        super().__init__(position, message)
        self.position = position

    @property
    def message(self) -> str:
        cause: str = self.args[1]
        return cause


def parse_checkpoint(text: str) -> Head:
    if not (match := re.fullmatch(r"([0-9]{1,18}):([0-9a-f]{64})", text.strip().lower())):
        raise BadInput(Message("log.bad_checkpoint", value=quoted(text)))
    return Head(int(match[1]), match[2])


def checkpoint_text(head: Head) -> str:
    return f"{head.position}:{head.hash}"


def require_reached(checkpoint: Head, end: int) -> None:
    """Raise Broken if the log ends before a checkpoint."""
    if end < checkpoint.position:
        raise Broken(end + 1, Message("log.cut_short", end=end, checkpoint=checkpoint.position))


@dataclass(slots=True)
class ChainCheck:
    """Follows the chain from a known link. What it gathers on the way is for `require_whole`."""

    head: Head
    recorded_at: datetime | None = None
    # Events that the log must have.
    checkpoints: Sequence[Head] = ()
    # Positions whose personal details are gone, and those that the log says were erased.
    without_details: set[int] = field(default_factory=set)
    erased: set[int] = field(default_factory=set)
    # The invoice numbers met, as runs of (position of the first, first number, last number).
    numbers: list[tuple[int, int, int]] = field(default_factory=list)
    # The events met before any invoice that may bear on the first one's number.
    numbering: list[Row] = field(default_factory=list)

    def checked(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Yield each row once its place, its time, its hash and its personal details are found sound."""
        (position, previous), stamp = self.head, ""
        for row in rows:
            position += 1
            if row.position != position:
                raise Broken(position, Message("log.missing", position=position, found=row.position))
            if row.recorded_at != self.recorded_at or not stamp:
                if self.recorded_at and row.recorded_at < self.recorded_at:
                    raise Broken(position, Message("log.time_runs_back", position=position))
                self.recorded_at, stamp = row.recorded_at, chain.timestamp(row.recorded_at)
            event, previous = _hashed_event(row, stamp, previous), row.hash
            for checkpoint in self.checkpoints:
                if checkpoint.position == position and checkpoint.hash != previous:
                    raise Broken(position, Message("log.rewritten", position=position))
            if row.personal_hash:
                self._check_details(row)
            elif event["type"] in NUMBERED_TYPES:
                self._note_number(position, event["number"], event["number"])
            elif event["type"] in ERASURES:
                self.erased.update(event["positions"])
            elif row.contract is None and not self.numbers and event["type"] in NUMBERING_TYPES:
                self.numbering.append(row)
            self.head = Head(position, previous)
            yield row

    def _check_details(self, row: Row) -> None:
        if row.salt is None or row.details is None:
            self.without_details.add(row.position)
            return
        with suppress(ValueError, orjson.JSONEncodeError):
            details = chain.canonical(orjson.loads(row.details))
            if chain.personal_hash(bytes.fromhex(row.salt), details) == row.personal_hash:
                return
        raise Broken(row.position, Message("log.details_altered", position=row.position))

    def _note_number(self, position: int, first: int, last: int) -> None:
        if self.numbers and self.numbers[-1][2] + 1 == first:
            self.numbers[-1] = (*self.numbers[-1][:2], last)
        else:
            self.numbers.append((position, first, last))

    def extend(self, later: "ChainCheck") -> None:
        """Take over what was gathered by the check of the stretch that follows this one."""
        self.head = later.head
        self.without_details |= later.without_details
        self.erased |= later.erased
        if not self.numbers:
            self.numbering += later.numbering
        for run in later.numbers:
            self._note_number(*run)

    @property
    def invoice_count(self) -> int:
        return sum(last - first + 1 for _, first, last in self.numbers)

    def require_whole(self, expected: int, next_number: int | None = None) -> None:
        """Check what can be checked only when the log has been followed to its end: the end, erasures and numbering.

        `next_number` is the number that the first invoice met must have, if the log was not followed from its start.
        """
        end = self.head.position
        if end < expected:
            raise Broken(end + 1, Message("log.end_missing", position=end + 1, expected=expected))
        for checkpoint in self.checkpoints:
            require_reached(checkpoint, end)
            if checkpoint.position == 0 and checkpoint.hash != chain.GENESIS:
                raise Broken(0, Message("log.rewritten", position=0))
        if gone := self.without_details - self.erased:
            raise Broken(min(gone), Message("log.details_gone", position=min(gone)))
        next_number = next_number or first_invoice_number(
            [Recorded(row.position, decode(row.position, row.version, row.payload, None)) for row in self.numbering]
        )
        for position, first, last in self.numbers:
            if first != next_number:
                raise Broken(
                    position, Message("log.misnumbered", number=first, position=position, expected=next_number)
                )
            next_number = last + 1


def _hashed_event(row: Row, stamp: str, previous: str) -> Any:
    """Return a row's payload as JSON, if the row matches its hash. Raises Broken."""
    try:
        event = orjson.loads(row.payload)
        payload = chain.canonical(event)
    except (orjson.JSONDecodeError, orjson.JSONEncodeError):
        raise Broken(row.position, Message("log.altered", position=row.position)) from None
    for link in _spellings(previous):
        computed = chain.event_hash(
            position=row.position,
            contract=row.contract,
            version=row.version,
            recorded_at=stamp,
            actor=row.actor,
            payload=payload,
            personal=row.personal_hash,
            previous=link,
        )
        if computed == row.hash:
            return event
    if isinstance(event, dict) and event:
        raise Broken(row.position, Message("log.named_altered", position=row.position, event=quoted(event.get("id"))))
    raise Broken(row.position, Message("log.altered", position=row.position))


def _spellings(previous: str) -> Iterator[str]:
    """Yield a hash as the next event may have been chained to it: as it is, or as the first release could store it."""
    yield previous
    yield escaped(previous)
