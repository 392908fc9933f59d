"""Telling a contract whose calculation fails from a request that is at fault."""

from collections.abc import Iterator
from contextlib import contextmanager

from ledger.errors import LedgerError, NotFound, Refused, Unavailable
from projections.read_models.rows import cause_of_failure


class CalculationFailed(LedgerError):
    """A contract cannot be worked out. The message is the one that the attention list has."""


@contextmanager
def calculating(contract: str) -> Iterator[None]:
    """Raise CalculationFailed in place of any error that comes from working out a contract."""
    try:
        yield
    except (NotFound, Refused, Unavailable):
        raise
    except Exception as error:
        raise CalculationFailed(cause_of_failure(contract, error)) from error
