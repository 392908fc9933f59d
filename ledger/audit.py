"""Checks the chain, wherever its rows come from."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime

import orjson

from ledger import chain
from ledger.errors import BadInput, LedgerError
from ledger.store.event_log import Head, Row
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
        raise BadInput(f"checkpoint: {quoted(text)} is not POSITION:HASH, as `gasledger verify` prints it")
    return Head(int(match[1]), match[2])


@dataclass(slots=True)
class ChainCheck:
    """Follows the chain from a known link. What it gathers on the way is for `require_whole`."""

    head: Head
    recorded_at: datetime | None = None
    checkpoint: Head | None = None
    # Positions whose personal details are gone, and those that the log says were erased.
    without_details: set[int] = field(default_factory=set)
    erased: set[int] = field(default_factory=set)
    # The invoice numbers met, as runs of (position of the first, first number, last number).
    numbers: list[tuple[int, int, int]] = field(default_factory=list)

    def checked(self, rows: Iterable[Row]) -> Iterator[Row]:
        (position, previous), stamp, checkpoint = self.head, "", self.checkpoint
        for row in rows:
            position += 1
            if row.position != position:
                raise Broken(position, f"event {position} is missing: the log goes on at {row.position}")
            if row.recorded_at != self.recorded_at or not stamp:
                if self.recorded_at and row.recorded_at < self.recorded_at:
                    raise Broken(position, f"event {position} was recorded before the one it follows")
                self.recorded_at, stamp = row.recorded_at, chain.timestamp(row.recorded_at)
            try:
                event = orjson.loads(row.payload)
                start = chain.envelope_start(row.actor, row.contract, chain.canonical(event), row.personal_hash)
            except (orjson.JSONDecodeError, orjson.JSONEncodeError):
                event, start = {}, b""
            previous = chain.event_hash(start, position, previous, stamp, row.version)
            if previous != row.hash:
                name = f" ({quoted(event.get('id'))})" if isinstance(event, dict) and event else ""
                raise Broken(position, f"event {position}{name} does not match its hash: it was altered")
            if checkpoint and checkpoint.position == position and checkpoint.hash != previous:
                raise Broken(
                    position, f"event {position} does not match the checkpoint: the log up to it was rewritten"
                )
            if row.personal_hash:
                self._check_details(row)
            elif event["type"] == "invoice_issued":
                self._note_number(position, event["number"], event["number"])
            elif event["type"] == "contract_forgotten":
                self.erased.update(event["positions"])
            self.head = Head(position, previous)
            yield row

    def _check_details(self, row: Row) -> None:
        if row.salt is None or row.details is None:
            self.without_details.add(row.position)
        elif chain.personal_hash(row.salt, chain.canonical(orjson.loads(row.details))) != row.personal_hash:
            raise Broken(row.position, f"the personal details of event {row.position} were altered")

    def _note_number(self, position: int, first: int, last: int) -> None:
        if self.numbers and self.numbers[-1][2] + 1 == first:
            self.numbers[-1] = (*self.numbers[-1][:2], last)
        else:
            self.numbers.append((position, first, last))

    def extend(self, later: "ChainCheck") -> None:
        self.head = later.head
        self.without_details |= later.without_details
        self.erased |= later.erased
        for run in later.numbers:
            self._note_number(*run)

    def require_whole(self, expected: int) -> None:
        """Once the whole log has been followed from its first event."""
        end = self.head.position
        if end < expected:
            raise Broken(end + 1, f"event {end + 1} is missing: the log should reach {expected}")
        if self.checkpoint and end < self.checkpoint.position:
            raise Broken(
                end + 1, f"the log ends at {end}, before the checkpoint at {self.checkpoint.position}: it was cut short"
            )
        if gone := self.without_details - self.erased:
            raise Broken(
                min(gone), f"the personal details of event {min(gone)} are gone, and no contract_forgotten says so"
            )
        expected_number = 1
        for position, first, last in self.numbers:
            if first != expected_number:
                raise Broken(position, f"invoice {first} (event {position}) should have been number {expected_number}")
            expected_number = last + 1
