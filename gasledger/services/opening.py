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
from ledger.postgres.database import Database
from ledger.settings import Settings
from scheduler.workers import Workers
from tariffs.base.messages import Message
from tariffs.base.values import MAX_NAME_LENGTH, Name

# A PostgreSQL URL, the directory of an embedded ledger, or None to leave it to the environment.
Location = str | os.PathLike[str] | None

_NAME = TypeAdapter[str](Name)


def new_context(location: Location, actor: str | None, workers: int | None, cluster: str | None) -> Context:
    """Return the context of a ledger that is ready for use. An empty database is set up. The caller closes it."""
    context = _unprepared_context(location, actor, workers, cluster)
    try:
        context.database.prepare()
    except BaseException:
        context.close()
        raise
    return context


@contextmanager
def unprepared(
    location: Location, default_actor: str | None = None, workers: int | None = None, cluster: str | None = None
) -> Iterator[Context]:
    """Yield a context whose database is neither checked nor set up, for the use cases that do so themselves."""
    context = _unprepared_context(location, Settings().actor or default_actor, workers, cluster)
    with closing(context):
        yield context


def _unprepared_context(location: Location, actor: str | None, workers: int | None, cluster: str | None) -> Context:
    sender = Sender(checked_actor(actor))
    return Context(_database_at(location), sender, Workers(workers, cluster))


def _database_at(location: Location) -> Database:
    if location is None:
        settings = Settings()
        return Database(settings.database_url or settings.data_directory)
    # Whatever looks like connection settings must not become the name of a new directory.
    if isinstance(location, str) and ("://" in location or "=" in location):
        return Database(location)
    return Database(Path(location).expanduser().absolute())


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
