"""The Python API. The command line and the HTTP service go through it too."""

import getpass
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Self

from pydantic import TypeAdapter, ValidationError

from gasledger.services.context import Context
from ledger import clock
from ledger.admission.sender import Sender
from ledger.append.batch import Incoming
from ledger.append.write_path import Appended, append
from ledger.audit import parse_checkpoint
from ledger.database import Database
from ledger.errors import BadInput, NotFound
from ledger.settings import Settings
from ledger.store.feed import StoredEvent, feed
from projections.account.charges import Charge
from projections.account.notices import Attention
from projections.account.review import review
from projections.queries.outlook import Outlook, outlook
from projections.queries.prices import prices_for
from projections.queries.statement import Statement, explained
from projections.queries.view import AsOf, KnownAt, View, day_from
from projections.queries.whatif import Alternative, Simulation, compare, simulate
from projections.read_models.attention import READ_OVERDUE_DAYS, replayed_attention, stored_attention
from projections.read_models.invoices import Invoice, InvoiceSearch, search_invoices
from scheduler.jobs import refresh
from scheduler.jobs.report import RunReport
from scheduler.jobs.run import Run
from scheduler.jobs.verify import Verified, verify
from scheduler.workers import Workers
from tariffs.base.values import Name, quoted
from tariffs.bill.prices import UnitPrices

Events = Mapping[str, object] | Iterable[Mapping[str, object] | Incoming]


class Ledger:
    """One ledger, safe to share between threads. Close it, or use it in a `with`.

    `location` is a PostgreSQL URL or the directory of an embedded ledger; without it, GASLEDGER_DATABASE_URL and then
    GASLEDGER_DATA decide. `actor` is recorded with each event. `as_of` is a business day, and `known_at` a position or
    an instant in record time.
    """

    def __init__(
        self,
        location: str | os.PathLike[str] | None = None,
        *,
        actor: str | None = None,
        workers: int | None = None,
        cluster: str | None = None,
    ) -> None:
        self._actor = checked_actor(actor)
        self._workers = Workers(workers, cluster)
        self._database = open_database(location)
        self._context = Context(self._database, Sender(self._actor), self._workers)
        try:
            self._database.prepare()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def append(self, events: Events, *, dry_run: bool = False, actor: str | None = None) -> Appended:
        """All or nothing. Raises Refused, or Conflict, with every fault; a fault's line is the event's number."""
        return append(
            self._database, _incoming(events), Sender(checked_actor(actor) if actor else self._actor), review, dry_run
        )

    def position(self) -> int:
        """The end of the log."""
        return View.at(self._database).position

    def events(
        self, *, after: int = 0, contract: str | None = None, types: Collection[str] = ()
    ) -> Iterator[StoredEvent]:
        view = View.at(self._database)
        if contract is not None:
            view.require_known(contract)
        return feed(self._database, after, view.position, contract, types)

    def prices(self, tariff: str, month: str, *, known_at: KnownAt = None) -> UnitPrices:
        return prices_for(View.at(self._database, None, known_at).reference, tariff, month)

    def statement(self, contract: str, *, as_of: AsOf = None, known_at: KnownAt = None) -> Statement:
        view = View.at(self._database, as_of, known_at)
        return Statement.of(view.account(contract), view.position)

    def statements(self, *, as_of: AsOf = None, known_at: KnownAt = None) -> Iterator[Statement]:
        """Of every contract, by id, all at one position."""
        view = View.at(self._database, as_of, known_at)
        return (Statement.of(account, view.position) for account in view.accounts())

    def explain(self, contract: str, key: str, *, as_of: AsOf = None, known_at: KnownAt = None) -> Charge:
        """One charge with its steps, also one that was waived or came to nothing."""
        return explained(View.at(self._database, as_of, known_at).account(contract), key)

    def outlook(self, contract: str, *, as_of: AsOf = None, known_at: KnownAt = None) -> Outlook:
        view = View.at(self._database, as_of, known_at)
        if found := outlook(view.account(contract), view.as_of or clock.today()):
            return found
        raise NotFound(f"contract {quoted(contract)} has ended, so it has no outlook; try an earlier as-of day")

    def simulate(
        self, events: Events, *, as_of: AsOf = None, known_at: KnownAt = None, keep: int = 1_000
    ) -> Simulation:
        """What these events would change, per contract (the first `keep`) and in total. Nothing is stored."""
        return simulate(View.at(self._database, as_of, known_at), _incoming(events), keep)

    def compare(
        self, contract: str, tariffs: Sequence[str], *, as_of: AsOf = None, known_at: KnownAt = None
    ) -> list[Alternative]:
        """The same history under other tariffs, after the contract's own."""
        view = View.at(self._database, as_of, known_at)
        return compare(view.history(contract), view.reference, tariffs)

    def attention(
        self, *, as_of: AsOf = None, known_at: KnownAt = None, read_overdue_days: int = READ_OVERDUE_DAYS
    ) -> Iterator[Attention]:
        """Held charges, notices, overdue reads and failed contracts, by contract."""
        view = View.at(self._database, as_of, known_at)
        if as_of is None and known_at is None and refresh.catch_up(self._database, self._workers):
            return stored_attention(view, clock.today(), read_overdue_days)
        return iter(replayed_attention(view, view.as_of or clock.today(), read_overdue_days))

    def run(
        self,
        through: date | str | None = None,
        *,
        dry_run: bool = False,
        progress: Callable[[int], object] | None = None,
    ) -> RunReport:
        """Does every job that is due up to that day, or today, once."""
        day = None if through is None else day_from(through, "through")
        return Run(self._database, self._actor, dry_run=dry_run, workers=self._workers, progress=progress).through(day)

    def invoices(
        self,
        contract: str | None = None,
        *,
        date_from: date | str | None = None,
        date_to: date | str | None = None,
        min_total: int | None = None,
        max_total: int | None = None,
        customer: str | None = None,
        as_of: AsOf = None,
        known_at: KnownAt = None,
    ) -> Iterator[Invoice]:
        """By number. Ranges include both ends; `customer` is a part of a name, or a whole customer id."""
        view = View.at(self._database, as_of, known_at)
        if contract is not None:
            view.require_known(contract)
        first, last = (None if day is None else day_from(day, "date") for day in (date_from, date_to))
        refresh.catch_up(self._database, self._workers, accounts=False, wait=False)
        return search_invoices(view, InvoiceSearch(contract, first, last, min_total, max_total, customer))

    def verify(
        self,
        *,
        checkpoint: str | None = None,
        chain_only: bool = False,
        progress: Callable[[int], object] | None = None,
    ) -> Verified:
        """Raises Broken, naming the first event or invoice that fails."""
        kept = parse_checkpoint(checkpoint) if checkpoint is not None else None
        return verify(self._database, self._workers, kept, chain_only, progress)

    def rebuild(self, *, progress: Callable[[int], object] | None = None) -> int:
        """Builds every read model again from the events. Returns the number of contracts."""
        return refresh.rebuild(self._database, self._workers, progress)


def _incoming(events: Events) -> Iterator[Incoming]:
    several = [events] if isinstance(events, Mapping) else events
    # An importer's events say for themselves where they came from.
    return (each if isinstance(each, Incoming) else Incoming("event", n, each) for n, each in enumerate(several, 1))


def context_of(ledger: Ledger) -> Context:
    """Return the context in which the services work on this ledger. It is not part of the public API."""
    return ledger._context


def open_database(location: str | os.PathLike[str] | None) -> Database:
    if location is None:
        settings = Settings()
        return Database(settings.database_url or settings.data_directory)
    # Whatever looks like connection settings must not become the name of a new directory.
    if isinstance(location, str) and ("://" in location or "=" in location):
        return Database(location)
    return Database(Path(location).expanduser().absolute())


_NAME = TypeAdapter[str](Name)


def checked_actor(actor: str | None) -> str:
    try:
        return _NAME.validate_python(actor or Settings().actor or _login_name())
    except ValidationError:
        raise BadInput("the actor must be a name of 1 to 200 characters, with no control characters") from None


def _login_name() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return "unknown"
