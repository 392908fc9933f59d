"""The methods of `Ledger` that issue, find and print invoices."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

from gasledger.api.base import Methods
from gasledger.services import invoices, jobs, pdfs, reissues
from gasledger.services.context import Progress
from gasledger.services.imports import FilePath
from gasledger.services.pdfs import WrittenPdfs
from gasledger.services.types import AsOf, Invoice, InvoiceSearch, KnownAt, RunReport, day_from


class InvoiceMethods(Methods):
    def run(
        self, through: date | str | None = None, *, dry_run: bool = False, progress: Progress | None = None
    ) -> RunReport:
        """Do every job that is due up to that day, or today, once."""
        return jobs.run(self._context, through, dry_run=dry_run, progress=progress)

    def invoices(
        self,
        contract: str | None = None,
        *,
        date_from: date | str | None = None,
        date_to: date | str | None = None,
        min_total: int | None = None,
        max_total: int | None = None,
        customer: str | None = None,
        newest_first: bool = False,
        as_of: AsOf = None,
        known_at: KnownAt = None,
    ) -> Iterator[Invoice]:
        """Return invoices by number. Ranges include both ends; `customer` is a part of a name, or a customer's id."""
        first, last = (None if day is None else day_from(day, "date") for day in (date_from, date_to))
        wanted = InvoiceSearch(
            contract,
            first,
            last,
            min_total=min_total,
            max_total=max_total,
            customer=customer,
            newest_first=newest_first,
        )
        return invoices.search(self._context, wanted, as_of, known_at)

    def reissue(self, number: int, reason: str, *, dry_run: bool = False) -> reissues.Reissue:
        """Issue an invoice again under a new number, with its recipient and issuer as corrected. It posts nothing."""
        return reissues.reissue(self._context, number, reason, dry_run)

    def invoice_pdf(self, number: int) -> bytes:
        """Return one invoice or correction as a PDF. Needs the extra `gasledger[pdf]`."""
        return pdfs.invoice_pdf(self._context, number)

    def write_pdfs(self, month: str, directory: FilePath, *, progress: Progress | None = None) -> WrittenPdfs:
        """Write every invoice dated in a month into a directory. One that fails does not stop the rest."""
        return pdfs.write_pdfs(self._context, pdfs.numbers_in(self._context, month), Path(directory), progress)

    def write_print_file(
        self,
        path: FilePath,
        *,
        month: str | None = None,
        day: date | str | None = None,
        progress: Progress | None = None,
    ) -> WrittenPdfs:
        """Write the invoices that are dated in a month, or were issued on a day, as one PDF."""
        return pdfs.write_print_file(self._context, pdfs.numbers_in(self._context, month, day), Path(path), progress)

    def reminders_pdf(self, day: date | str) -> bytes:
        """Return the reminders and stop notices that were issued on a day, as one PDF."""
        return pdfs.reminders_pdf(self._context, day)
