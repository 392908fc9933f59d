"""The methods of `Ledger` that say what contracts owe or would owe, and what needs a person."""

from collections.abc import Iterator, Sequence
from datetime import date

from gasledger.api.base import Methods
from gasledger.services import accounts, confirmations, reconciliation, whatif
from gasledger.services.attention import READ_OVERDUE_DAYS, attention
from gasledger.services.events import Events
from gasledger.services.imports import TextEncoding
from gasledger.services.reconciliation import Bills, Reconciliation
from gasledger.services.types import (
    Alternative,
    Appended,
    AsOf,
    Attention,
    Charge,
    KnownAt,
    Outlook,
    Simulation,
    Statement,
)


class AccountMethods(Methods):
    def statement(self, contract: str, *, as_of: AsOf = None, known_at: KnownAt = None) -> Statement:
        """Return every charge that a contract's events imply, invoiced or not."""
        return accounts.statement(self._context, contract, as_of, known_at)

    def statements(self, *, as_of: AsOf = None, known_at: KnownAt = None) -> Iterator[Statement]:
        """Return the statement of every contract, by id, all at one position."""
        return accounts.statements(self._context, as_of, known_at)

    def explain(self, contract: str, key: str, *, as_of: AsOf = None, known_at: KnownAt = None) -> Charge:
        """Return one charge with its steps, also one that was waived or came to nothing."""
        return accounts.explain(self._context, contract, key, as_of, known_at)

    def outlook(self, contract: str, *, as_of: AsOf = None, known_at: KnownAt = None) -> Outlook:
        """Return where the contract year is heading, and what leaving would cost."""
        return accounts.outlook(self._context, contract, as_of, known_at)

    def simulate(
        self, events: Events, *, as_of: AsOf = None, known_at: KnownAt = None, keep: int = whatif.DEFAULT_KEEP
    ) -> Simulation:
        """Return what these events would change, per contract (the first `keep`) and in total. Nothing is stored."""
        return whatif.simulate(self._context, events, as_of, known_at, keep)

    def compare(
        self, contract: str, tariffs: Sequence[str], *, as_of: AsOf = None, known_at: KnownAt = None
    ) -> list[Alternative]:
        """Return the contract's history under its own tariff, and then under each of these."""
        return whatif.compare(self._context, contract, tariffs, as_of, known_at)

    def reconcile(
        self,
        bills: Bills,
        *,
        date_from: date | str | None = None,
        date_to: date | str | None = None,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        sheet: str | None = None,
        encoding: TextEncoding | None = None,
    ) -> Reconciliation:
        """Compare another system's bills with ours: a file, or mappings with `contract`, `date` and `amount`."""
        return reconciliation.reconcile(
            self._context,
            bills,
            date_from=date_from,
            date_to=date_to,
            as_of=as_of,
            known_at=known_at,
            sheet=sheet,
            encoding=encoding,
        ).result

    def attention(
        self, *, as_of: AsOf = None, known_at: KnownAt = None, read_overdue_days: int = READ_OVERDUE_DAYS
    ) -> Iterator[Attention]:
        """Return held charges, notices, overdue reads and failed contracts, by contract."""
        return attention(self._context, as_of, known_at, read_overdue_days)

    def acknowledge_change(self, change: str, reason: str, *, dry_run: bool = False) -> Appended:
        """Take a change of the issuer or of the receiving account off the attention list, by its event's id."""
        return confirmations.acknowledge_change(self._context, change, reason, dry_run)
