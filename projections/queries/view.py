"""The ledger as of a business day and as known at a position. A view never changes, whatever is appended later."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time

from ledger.errors import BadInput, NotFound
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.pages import in_pages
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.store import event_log, fetch
from ledger.store.contract_events import has_events
from projections.account.derive import Account, derive
from tariffs.base.messages import Message, located
from tariffs.base.validation import message_of
from tariffs.base.values import JAPAN, MAX_NAME_LENGTH, parse_day, parse_instant, parse_month, quoted

AsOf = date | str | None
KnownAt = int | datetime | str | None

_CONTRACTS_A_PAGE = 500


def day_from(value: date | str, name: str) -> date:
    """Return the day that an argument gives. Raises BadInput, naming the argument."""
    try:
        return parse_day(value)
    except ValueError as error:
        raise BadInput(located(name, message_of(error))) from None


def month_from(value: str) -> str:
    """Return the month that an argument gives. Raises BadInput."""
    try:
        return parse_month(value)
    except ValueError as error:
        raise BadInput(located("month", message_of(error))) from None


def can_be_stored(text: str) -> bool:
    """Tell whether a text could be in the database, which takes neither NUL nor half a surrogate pair."""
    return len(text) <= 3 * MAX_NAME_LENGTH and not re.search("[\x00\ud800-\udfff]", text)


def moment_from(known_at: int | datetime | str) -> int | datetime:
    """Return the position or the instant that an argument gives. A bare date means the end of that day."""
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
        raise BadInput(Message("query.bad_moment", value=quoted(known_at))) from None


def position_from(connection: Connection, known_at: KnownAt) -> int:
    """Return the position of the last event that was known at a moment, or now."""
    moment = None if known_at is None else moment_from(known_at)
    if isinstance(moment, datetime):
        return event_log.position_at(connection, moment)
    head = event_log.head(connection).position
    if moment is not None and not 0 <= moment <= head:
        raise BadInput(Message("query.no_position", position=moment, last=head))
    return head if moment is None else moment


@dataclass(frozen=True, slots=True)
class View:
    """The events up to `position`, less those of contracts that are dated after `as_of`."""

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
        """Return a contract's history. Raises NotFound if the contract does not exist in this view."""
        with self.database.connection() as connection:
            recorded = fetch.history(connection, contract, self.position) if can_be_stored(contract) else []
        history = History(contract, recorded, self.as_of)
        if history.exists:
            return history
        if self.as_of and (whole := History(contract, recorded)).exists:
            raise NotFound(
                Message("query.starts_later", contract=quoted(contract), start=whole.started.start, as_of=self.as_of)
            )
        raise self._unknown(contract)

    def require_known(self, contract: str) -> None:
        """Raise NotFound unless the contract has an event. One that was voided, or starts later, passes."""
        with self.database.connection() as connection:
            if not (can_be_stored(contract) and has_events(connection, contract, self.position)):
                raise self._unknown(contract)

    def with_known(self, contract: str | None) -> "View":
        """Return this view, after `require_known` if a contract is given."""
        if contract is not None:
            self.require_known(contract)
        return self

    def _unknown(self, contract: str) -> NotFound:
        return NotFound(Message("query.no_contract", contract=quoted(contract), position=self.position))

    def account(self, contract: str) -> Account:
        return derive(self.history(contract), self.reference)

    def account_at_run(self, contract: str, derived_at: int, run_day: date) -> Account:
        """Return an account as the run that issued an invoice saw it, even if the contract was voided whole."""
        then = View(self.database, derived_at, run_day)
        return derive(next(then.histories([contract])), then.reference, run_day=run_day)

    def contract_pages(self, size: int = _CONTRACTS_A_PAGE) -> Iterator[list[str]]:
        """Yield the ids of all contracts in order, `size` at a time."""
        after = ""
        while True:
            with self.database.connection() as connection:
                page = fetch.contracts(connection, self.position, after, size)
            if not page:
                return
            yield page
            after = page[-1]

    def pages_of(self, contracts: Sequence[str] | None) -> Iterator[Sequence[str]]:
        """Return these contracts, or all, a page at a time."""
        return self.contract_pages() if contracts is None else in_pages(contracts, _CONTRACTS_A_PAGE)

    def histories(self, contracts: Sequence[str] | None = None, without_types: Sequence[str] = ()) -> Iterator[History]:
        """Yield the histories of these contracts, or of all. Some may not exist in this view, yet have invoices."""
        for page in self.pages_of(contracts):
            with self.database.connection() as connection:
                stored = fetch.undecoded_histories(connection, page, self.position, without_types)
            for contract in page:
                yield History(contract, fetch.decoded(stored.pop(contract)), self.as_of)

    def accounts(self, contracts: Sequence[str] | None = None) -> Iterator[Account]:
        """Return the accounts of these contracts, or of all, leaving out any that do not exist in this view."""
        reference = self.reference
        return (derive(history, reference) for history in self.histories(contracts) if history.exists)
