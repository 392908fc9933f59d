"""The Python API. `Ledger` has one group of methods from each module here, and each method calls a service."""

from typing import Self

from gasledger.api.accounts import AccountMethods
from gasledger.api.books import BookMethods
from gasledger.api.imports import ImportMethods
from gasledger.api.invoices import InvoiceMethods
from gasledger.api.log import LogMethods
from gasledger.api.money import MoneyMethods
from gasledger.api.tariffs import TariffMethods
from gasledger.services.context import Context
from gasledger.services.opening import Location, new_context


class Ledger(LogMethods, TariffMethods, AccountMethods, InvoiceMethods, BookMethods, MoneyMethods, ImportMethods):
    """One ledger, safe to share between threads. Close it, or use it in a `with`.

    `location` is a PostgreSQL URL or the directory of an embedded ledger; without it, GASLEDGER_DATABASE_URL and then
    GASLEDGER_DATA decide. `actor` is recorded with each event. `as_of` is a business day, and `known_at` a position or
    an instant in record time. Where there is no ledger, one is created and a warning is logged; with `create=False`
    NotFound is raised instead.
    """

    def __init__(
        self,
        location: Location = None,
        *,
        actor: str | None = None,
        workers: int | None = None,
        cluster: str | None = None,
        create: bool = True,
    ) -> None:
        self._context = new_context(location, actor, workers, cluster, create)
        # For tests and diagnostic scripts. The methods use the services.
        self._database = self._context.database

    def close(self) -> None:
        self._context.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def context_of(ledger: Ledger) -> Context:
    """Return the context in which the services work on this ledger. It is not part of the public API."""
    return ledger._context


def ledger_on(context: Context) -> Ledger:
    """Return a ledger on a context that the caller prepares and closes. It is not part of the public API."""
    ledger = Ledger.__new__(Ledger)
    ledger._context = context
    return ledger
