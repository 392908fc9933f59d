"""The ledger as of a business day and as known at a position. A view never changes, whatever is appended later."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time

from ledger.database import Database
from ledger.errors import BadInput, NotFound
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection, driver
from ledger.store import event_log, fetch
from projections.account.derive import Account, derive
from tariffs.base.values import JAPAN, MAX_NAME_LENGTH, parse_day, parse_instant, quoted

AsOf = date | str | None
KnownAt = int | datetime | str | None


def day_from(value: date | str, name: str) -> date:
    try:
        return parse_day(value)
    except ValueError as error:
        raise BadInput(f"{name}: {error}") from None


def can_be_stored(text: str) -> bool:
    """Whether it is worth asking the database, which takes neither NUL nor half a surrogate pair."""
    return len(text) <= 3 * MAX_NAME_LENGTH and not re.search("[\x00\ud800-\udfff]", text)


def moment_from(known_at: int | datetime | str) -> int | datetime:
    """A position or an instant. A bare date means the end of that day."""
    if isinstance(known_at, int) or (isinstance(known_at, str) and re.fullmatch(r"[0-9]{1,18}", known_at)):
        return int(known_at)
    try:
        if not isinstance(known_at, str):
            return parse_instant(known_at)
        if len(known_at) == len("YYYY-MM-DD"):
            return datetime.combine(parse_day(known_at), time.max, JAPAN)
        # In a URL that was not escaped, the + of an offset arrives as a space.
        return parse_instant(re.sub(r"(:[0-9.]+) (?=\d\d:?\d\d$)", r"\1+", known_at))
    except ValueError:
        raise BadInput(f"{quoted(known_at)} is neither a position nor an instant such as 2024-02-10T18:00") from None


def position_from(connection: Connection, known_at: KnownAt) -> int:
    moment = None if known_at is None else moment_from(known_at)
    if isinstance(moment, datetime):
        return event_log.position_at(connection, moment)
    head = event_log.head(connection).position
    if moment is not None and not 0 <= moment <= head:
        raise BadInput(f"there is no position {moment}; the log ends at {head}")
    return head if moment is None else moment


@dataclass(frozen=True, slots=True)
class View:
    database: Database
    position: int
    as_of: date | None = None

    @classmethod
    def at(cls, database: Database, as_of: AsOf = None, known_at: KnownAt = None) -> "View":
        day = None if as_of is None else day_from(as_of, "as_of")
        with database.connection() as connection:
            return cls(database, position_from(connection, known_at), day)

    @property
    def reference(self) -> Reference:
        with self.database.connection() as connection:
            return self.database.reference(connection, self.position)

    def history(self, contract: str) -> History:
        """An unknown contract is an error, never an empty answer."""
        with self.database.connection() as connection:
            recorded = fetch.history(connection, contract, self.position) if can_be_stored(contract) else []
        history = History(contract, recorded, self.as_of)
        if history.exists:
            return history
        if self.as_of and (whole := History(contract, recorded)).exists:
            raise NotFound(f"contract {quoted(contract)} starts on {whole.started.start}, after {self.as_of}")
        raise NotFound(f"there is no contract {quoted(contract)} at position {self.position}")

    def require_known(self, contract: str) -> None:
        """For lists, which a contract that was voided or starts later still has."""
        query = "SELECT FROM events WHERE contract = %s AND position <= %s LIMIT 1"
        with self.database.connection() as connection:
            if (
                not can_be_stored(contract)
                or driver(connection).execute(query, [contract, self.position]).fetchone() is None
            ):
                raise NotFound(f"there is no contract {quoted(contract)} at position {self.position}")

    def account(self, contract: str) -> Account:
        return derive(self.history(contract), self.reference)

    def any_account(self, contract: str) -> Account:
        """Also of a contract that was voided whole, whose invoices are still shown and corrected."""
        return derive(next(self.histories([contract])), self.reference)

    def contract_pages(self, size: int = 500) -> Iterator[list[str]]:
        after = ""
        while True:
            with self.database.connection() as connection:
                page = fetch.contracts(connection, self.position, after, size)
            if not page:
                return
            yield page
            after = page[-1]

    def histories(self, contracts: Sequence[str] | None = None, without_types: Sequence[str] = ()) -> Iterator[History]:
        """Of every contract, or of these. Some may not exist in this view, and still have invoices."""
        for page in self.contract_pages() if contracts is None else [contracts]:
            with self.database.connection() as connection:
                stored = fetch.undecoded_histories(connection, page, self.position, without_types)
            for contract in page:
                yield History(contract, fetch.decoded(stored.pop(contract)), self.as_of)

    def accounts(self, contracts: Sequence[str] | None = None) -> Iterator[Account]:
        reference = self.reference
        return (derive(history, reference) for history in self.histories(contracts) if history.exists)
