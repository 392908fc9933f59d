"""Setting up a new database, and upgrading an old one. Alembic owns the schema."""

from pathlib import Path
from typing import TYPE_CHECKING

import psycopg
import sqlalchemy

from ledger.errors import Unavailable
from ledger.events.base import GENERATED_PREFIX, Event
from ledger.events.codec import encode
from ledger.events.shared import HolidaysPublished, TariffPublished
from ledger.postgres.connection import Connection, driver, transaction
from ledger.store import event_log
from tariffs.schema.files import bundled_tariffs

if TYPE_CHECKING:
    from alembic.config import Config

# Found by path, since an application that embeds gasledger may well have a `migrations` package of its own.
MIGRATIONS = Path(__file__).parents[2] / "migrations"
REVISIONS = sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))

LEDGER_ACTOR = "gasledger"
_SCHEMA_LOCK = event_log.APPEND_LOCK + 1
_HOLIDAY_YEARS = range(1989, 2100)


def revision(connection: Connection) -> str | None:
    try:
        row = driver(connection).execute("SELECT version_num FROM alembic_version").fetchone()
    except psycopg.errors.UndefinedTable:
        return None
    return row[0] if row else None


def require_current(found: str | None) -> None:
    if found not in REVISIONS:
        raise Unavailable(
            f"the database's schema ({found}) is from a later release or another application;"
            " upgrade gasledger, or give it a database of its own"
        )
    if found != REVISIONS[-1]:
        raise Unavailable(
            f"the database's schema is {found}, and this release needs {REVISIONS[-1]}: run `gasledger migrate`"
        )


def upgrade(connection: sqlalchemy.Connection, target: str = "head") -> None:
    """In one transaction, so that a new database is either whole or still empty, however many race to set it up."""
    from alembic import command

    raw = connection.connection.driver_connection
    assert isinstance(raw, psycopg.Connection)
    encoding = raw.info.parameter_status("server_encoding")
    if encoding not in ("UTF8", "SQL_ASCII"):
        raise Unavailable(f"the database's encoding is {encoding}, and names need UTF8; create it with that")
    with transaction(connection):
        raw.execute(f"SELECT pg_advisory_xact_lock({_SCHEMA_LOCK})")
        command.upgrade(_alembic(connection), target)


def seed(connection: Connection) -> None:
    if event_log.head(connection).position == 0:
        sealed = [encode(event) for event in first_events()]
        with event_log.appending(connection) as log:
            if log.head.position == 0:
                log.write(sealed, LEDGER_ACTOR)


def _alembic(connection: sqlalchemy.Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def first_events() -> list[Event]:
    """The bundled tariffs and the holidays go into the log, so that no later release can change a past figure."""
    from holidays.countries.japan import Japan

    events: list[Event] = [
        TariffPublished(type="tariff_published", id=f"{GENERATED_PREFIX}tariff/{each.id}/{each.effective}", tariff=each)
        for each in bundled_tariffs()
    ]
    calendar = HolidaysPublished(
        type="holidays_published",
        id=f"{GENERATED_PREFIX}holidays",
        first_year=_HOLIDAY_YEARS[0],
        last_year=_HOLIDAY_YEARS[-1],
        days=tuple(Japan(years=_HOLIDAY_YEARS, categories=("public",))),
    )
    return [*events, calendar]
