"""Opening a ledger: which database it is, and who is recorded as the actor."""

import getpass
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from gasledger.services.context import Context
from ledger.admission.sender import Sender
from ledger.errors import BadInput
from ledger.postgres import schema
from ledger.postgres.database import Database
from ledger.settings import CLUSTER, Settings
from scheduler.workers import Workers
from tariffs.base.messages import Message
from tariffs.base.values import MAX_NAME_LENGTH, Name

# A PostgreSQL URL, the directory of an embedded ledger, or None to leave it to the environment.
Location = str | os.PathLike[str] | None

_NAME = TypeAdapter[str](Name)


def new_context(
    location: Location, actor: str | None, workers: int | None, cluster: str | None, create: bool = True
) -> Context:
    """Return the context of a ledger that is ready for use. The caller closes it.

    Where there is no ledger, one is created and that is logged. Without `create`, it raises NotFound instead.
    """
    place = _place_of(location)
    directory = place if isinstance(place, Path) else None
    if not create and directory and _is_missing(directory / CLUSTER):
        raise schema.no_ledger(str(directory))
    context = _unprepared_context(place, actor, workers, cluster)
    try:
        if not create:
            with context.database.connection() as connection:
                schema.require_ledger(connection, directory)
        context.database.prepare(seed=create)
    except BaseException:
        context.close()
        raise
    return context


def _is_missing(path: Path) -> bool:
    try:
        return not path.exists()
    except OSError:
        # Opening it will name the cause.
        return False


@contextmanager
def unprepared(
    location: Location, default_actor: str | None = None, workers: int | None = None, cluster: str | None = None
) -> Iterator[Context]:
    """Yield a context whose database is neither checked nor set up, for the use cases that do so themselves."""
    context = _unprepared_context(_place_of(location), Settings().actor or default_actor, workers, cluster)
    with closing(context):
        yield context


def _unprepared_context(place: str | Path, actor: str | None, workers: int | None, cluster: str | None) -> Context:
    sender = Sender(checked_actor(actor))
    return Context(Database(place), sender, Workers(workers, cluster))


def _place_of(location: Location) -> str | Path:
    """Return the URL of a server, or the directory of an embedded ledger."""
    if location is None:
        settings = Settings()
        return settings.database_url or settings.data_directory
    # Whatever looks like connection settings must not become the name of a new directory.
    if isinstance(location, str) and ("://" in location or "=" in location):
        return location
    return Path(location).expanduser().absolute()


def checked_actor(actor: str | None) -> str:
    """Return the name to record: the one given, or else GASLEDGER_ACTOR, or else the login name. Raises BadInput."""
    try:
        return _NAME.validate_python(actor or Settings().actor or _login_name())
    except ValidationError:
        raise BadInput(Message("query.bad_actor", limit=MAX_NAME_LENGTH)) from None


def _login_name() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return "unknown"
