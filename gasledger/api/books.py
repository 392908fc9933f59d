"""The methods of `Ledger` that give the reports and keep the books."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from gasledger.api.base import Methods
from gasledger.services import closing, journal_files, reports
from gasledger.services.context import Progress
from gasledger.services.imports import FilePath
from gasledger.services.types import AccountTotal, Aged, AsOf, KnownAt, Posting


class BookMethods(Methods):
    def report(self, name: str, *, as_of: AsOf = None, known_at: KnownAt = None, **arguments: object) -> Iterator[Any]:
        """Return the rows of any report, as named tuples. `name` is as in `gasledger report NAME`."""
        report = reports.report_named(name)
        return reports.report_rows(self._context, report, as_of=as_of, known_at=known_at, **arguments)

    def journal(
        self,
        contract: str | None = None,
        *,
        date_from: date | str | None = None,
        date_to: date | str | None = None,
        month: str | None = None,
        as_of: AsOf = None,
        known_at: KnownAt = None,
    ) -> Iterator[Posting]:
        """Return the double-entry journal (仕訳帳), by contract and date."""
        days = {"date_from": date_from, "date_to": date_to, "month": month}
        return self.report(reports.JOURNAL.name, contract=contract, as_of=as_of, known_at=known_at, **days)

    def trial_balance(
        self,
        *,
        date_from: date | str | None = None,
        date_to: date | str | None = None,
        month: str | None = None,
        as_of: AsOf = None,
        known_at: KnownAt = None,
    ) -> list[AccountTotal]:
        """Return debits and credits by account (試算表)."""
        days = {"date_from": date_from, "date_to": date_to, "month": month}
        return list(self.report(reports.TRIAL_BALANCE.name, as_of=as_of, known_at=known_at, **days))

    def receivables(
        self, contract: str | None = None, *, as_of: AsOf = None, known_at: KnownAt = None
    ) -> Iterator[Aged]:
        """Return what is invoiced and unpaid, by contract and by days past its deadline (売掛金年齢表)."""
        return self.report(reports.RECEIVABLES.name, contract=contract, as_of=as_of, known_at=known_at)

    def close_month(
        self, month: str, *, dry_run: bool = False, progress: Progress | None = None
    ) -> closing.ClosedMonth:
        """Close a month and all before it, for good. It is safe to repeat."""
        return closing.close_month(self._context, month, dry_run, progress)

    def journal_file(
        self, format: journal_files.FormatName, *, accounts: FilePath | None = None, **days: Any
    ) -> journal_files.JournalFile:
        """Return the journal for accounting software, of the days that `journal` takes. `accounts` has your names."""
        return journal_files.journal_file(self._context, format, accounts=accounts, **days)
