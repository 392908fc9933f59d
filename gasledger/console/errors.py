"""What a page says of an error."""

import logging

from gasledger.http.problems import status_of
from gasledger.services.types import LedgerError, Unavailable
from tariffs.base.messages import Message

_log = logging.getLogger("gasledger.http")


def explanation_of(error: Exception) -> tuple[int, str]:
    """Return the HTTP status and the sentence to show. A cause that is not for users is logged."""
    if isinstance(error, Unavailable):
        # The cause names hosts and roles.
        _log.error("database unavailable", extra={"detail": str(error)})
        return 503, Message("console_error.unavailable")
    if isinstance(error, LedgerError):
        return status_of(error), error.message
    _log.error("request failed", exc_info=error)
    return 500, Message("console_error.bug")
