"""Setting up a new database, and upgrading an old one. Alembic owns the schema."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import psycopg

from ledger.errors import Unavailable
from ledger.events.base import GENERATED_PREFIX, Event
from ledger.events.codec import encode
from ledger.events.shared import HolidaysPublished, RulesAdopted, TariffPublished
from ledger.postgres import locks
from ledger.postgres.connection import Connection, driver, transaction
from ledger.store import event_log, log_writer
from tariffs.base.messages import Message
from tariffs.base.values import FIRST_YEAR
from tariffs.editions import NEWEST_EDITION
from tariffs.schema.files import bundled_tariffs

if TYPE_CHECKING:
    from alembic.config import Config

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


def upgrade(connection: Connection, target: str = "head") -> None:
    """Run the migrations in one transaction, so that a database is whole or unchanged however many try at once."""
    from alembic import command

    raw = driver(connection)
    encoding = raw.info.parameter_status("server_encoding")
    if encoding not in ("UTF8", "SQL_ASCII"):
        raise Unavailable(Message("database.encoding", encoding=str(encoding)))
    with transaction(connection):
        locks.lock_schema(connection)
        command.upgrade(_alembic(connection), target)


def seed(connection: Connection) -> None:
    """Write the first events into an empty log."""
    if event_log.head(connection).position == 0:
        encoded = [encode(event) for event in first_events()]
        with log_writer.appending(connection) as log:
            if log.head.position == 0:
                log.write(encoded, LEDGER_ACTOR)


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
        id=f"{GENERATED_PREFIX}holidays",
        first_year=_HOLIDAY_YEARS[0],
        last_year=_HOLIDAY_YEARS[-1],
        days=tuple(Japan(years=_HOLIDAY_YEARS, categories=("public",))),
    )
    always = date(FIRST_YEAR, 1, 1)
    rules = RulesAdopted(type="rules_adopted", id=f"{GENERATED_PREFIX}rules", edition=NEWEST_EDITION, effective=always)
    return [*events, calendar, rules]
