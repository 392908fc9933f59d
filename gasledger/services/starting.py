"""Starting a service while its database is away, so that readiness and metrics can report the outage."""

import logging
import re
import time
from threading import Event

from gasledger.services.context import Context
from gasledger.services.monitoring import SECONDS_TO_ANSWER
from ledger import waiting
from ledger.errors import LedgerError, Unavailable
from ledger.postgres.database import Database

_RETRY_SECONDS = 0.5
# A wrong password, role or database is a mistake that waiting will not mend. libpq gives a refused connection no
# code, only words. A server that speaks another language is therefore waited for, with its words in the log.
_WRONG_SETTINGS = re.compile(r'authentication failed|no password supplied|pg_hba\.conf|" does not exist')

_log = logging.getLogger("gasledger.opening")


def prepare_when_reachable(context: Context) -> Event:
    """Prepare an `unprepared` context now or, if its server cannot be reached, as soon as it can.

    Returns an event that is set once it is prepared.
    """
    prepared = Event()
    if context.database.is_embedded or _is_reachable(context.database):
        context.database.prepare()
        prepared.set()
    else:
        waiting.in_background(lambda: _keep_trying(context.database, prepared))
    return prepared


def _is_reachable(database: Database) -> bool:
    try:
        with database.deadline(SECONDS_TO_ANSWER), database.connection():
            return True
    except Unavailable as error:
        if _WRONG_SETTINGS.search(str(error)):
            raise
        return False


def _keep_trying(database: Database, prepared: Event) -> None:
    logged = None
    while not (prepared.is_set() or waiting.is_shutting_down()):
        time.sleep(_RETRY_SECONDS)
        try:
            database.prepare()
            prepared.set()
        except LedgerError as error:
            if str(error) != logged:
                logged = str(error)
                _log.error("will try again", extra={"code": error.code, "detail": logged})
