"""Setting up a new database, and upgrading an old one. Alembic owns the schema."""

import logging
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import psycopg

from ledger.errors import NotFound, Unavailable
from ledger.events.base import GENERATED_PREFIX, Event
from ledger.events.codec import encode
from ledger.events.shared import LEDGERS_CALENDAR, HolidaysPublished, RulesAdopted, TariffPublished
from ledger.postgres import locks, search_path
from ledger.postgres.connection import Connection, driver, transaction
from ledger.store import event_log, log_writer
from tariffs.base.messages import Message
from tariffs.base.values import FIRST_YEAR, quoted
from tariffs.editions import NEWEST_EDITION
from tariffs.schema.files import bundled_tariffs

if TYPE_CHECKING:
    from alembic.config import Config

_log = logging.getLogger("gasledger.opening")

# Found by path, since an application that embeds gasledger may well have a `migrations` package of its own.
MIGRATIONS = Path(__file__).parents[2] / "migrations"
REVISIONS = sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))

LEDGER_ACTOR = "gasledger"
_HOLIDAY_YEARS = range(1989, 2100)


def revision(connection: Connection) -> str | None:
    try:
        row = driver(connection).execute("SELECT version_num FROM alembic_version").fetchone()
    except psycopg.errors.UndefinedTable:
        return None
    return row[0] if row else None


def require_current(found: str | None) -> None:
    if found not in REVISIONS:
        raise Unavailable(Message("database.schema_unknown", found=str(found)))
    if found != REVISIONS[-1]:
        raise Unavailable(Message("database.schema_old", found=found, needed=REVISIONS[-1]))


def upgrade(connection: Connection, target: str = "head") -> bool:
    """Run the migrations, and tell whether the database was empty.

    They share one transaction, so that a database is whole or unchanged however many try at once.
    """
    from alembic import command

    raw = driver(connection)
    encoding = raw.info.parameter_status("server_encoding")
    if encoding not in ("UTF8", "SQL_ASCII"):
        raise Unavailable(Message("database.encoding", encoding=str(encoding)))
    with transaction(connection):
        locks.lock_schema(connection)
        # Another role may have made the ledger meanwhile, in a schema of its own.
        search_path.enter_ledger(raw)
        was_empty: bool = raw.execute("SELECT to_regclass('alembic_version') IS NULL").fetchall()[0][0]
        command.upgrade(_alembic(connection), target)
    return was_empty


def seed(connection: Connection) -> bool:
    """Write the first events into an empty log, and tell whether it was empty."""
    if event_log.head(connection).position == 0:
        encoded = [encode(event) for event in first_events()]
        with log_writer.appending(connection) as log:
            if log.head.position == 0:
                log.write(encoded, LEDGER_ACTOR)
                return True
    return False


def announce(connection: Connection, directory: Path | None) -> None:
    """Log that a ledger has been created, and where. `directory` is that of an embedded one."""
    _log.warning(Message("opening.created", place=_place(connection, directory)))


def require_ledger(connection: Connection, directory: Path | None) -> None:
    """Raise NotFound if there is no ledger yet. The empty log that a failed restore leaves is none."""
    found = revision(connection)
    if found is None or (found == REVISIONS[-1] and event_log.head(connection).position == 0):
        raise no_ledger(_place(connection, directory))


def no_ledger(place: str) -> NotFound:
    """Return the error of a command that needs a ledger which exists already."""
    return NotFound(Message("opening.no_ledger", place=place))


def _place(connection: Connection, directory: Path | None) -> str:
    if directory:
        return str(directory)
    # From the connection and not from the URL, which may hold a password.
    raw = driver(connection)
    name, host, port = quoted(raw.info.dbname), raw.info.host, str(raw.info.port)
    if schema := raw.execute("SELECT current_schema()").fetchall()[0][0]:
        return Message("opening.on_server", schema=quoted(schema), database=name, host=host, port=port)
    return Message("opening.database", database=name, host=host, port=port)


def _alembic(connection: Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def first_events() -> list[Event]:
    """Return the bundled tariffs, the holidays and the newest rules. In the log, no later release can change them."""
    from holidays.countries.japan import Japan

    events: list[Event] = [
        TariffPublished(
            type="tariff_published", id=f"{GENERATED_PREFIX}tariff/{tariff.id}/{tariff.effective}", tariff=tariff
        )
        for tariff in bundled_tariffs()
    ]
    calendar = HolidaysPublished(
        type="holidays_published",
        id=LEDGERS_CALENDAR,
        first_year=_HOLIDAY_YEARS[0],
        last_year=_HOLIDAY_YEARS[-1],
        days=tuple(Japan(years=_HOLIDAY_YEARS, categories=("public",))),
    )
    always = date(FIRST_YEAR, 1, 1)
    rules = RulesAdopted(type="rules_adopted", id=f"{GENERATED_PREFIX}rules", edition=NEWEST_EDITION, effective=always)
    return [*events, calendar, rules]
