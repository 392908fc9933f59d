"""The methods of `Ledger` that deal with receipts in suspense and with direct debits."""

from collections.abc import Collection, Iterator
from datetime import date

from gasledger.api.base import Methods
from gasledger.services import debits
from gasledger.services.context import Progress
from gasledger.services.debits import DebitCancellation, DebitRequest, DebitRequestRow, DebitResults, DebitRow
from gasledger.services.imports import FilePath
from gasledger.services.receipts import suspense
from gasledger.services.types import Appended, KnownAt


class MoneyMethods(Methods):
    def assign_receipt(
        self,
        receipt: str,
        contract: str,
        *,
        amount: int | None = None,
        invoice: int | None = None,
        id: str | None = None,
        dry_run: bool = False,
    ) -> Appended:
        """Move a receipt in suspense, or `amount` yen of it, to a contract. With an `id`, it is safe to repeat."""
        return suspense.assign_receipt(
            self._context, receipt, contract, amount=amount, invoice=invoice, id=id, dry_run=dry_run
        )

    def forget_receipt(self, receipt: str) -> int:
        """Erase the payer of a receipt that was assigned or voided, and return how many events had one."""
        return suspense.forget_receipt(self._context, receipt).erased

    def request_debits(
        self,
        day: date | str,
        output: FilePath | None = None,
        *,
        line_breaks: bool = True,
        dry_run: bool = False,
        banks: Collection[str] = (),
        earlier_holders: bool = False,
        progress: Progress | None = None,
    ) -> DebitRequest:
        """Record a request to debit unpaid invoices on a day (振替日), and write its Zengin file to `output`."""
        return debits.request_debits(
            self._context,
            day,
            output,
            line_breaks=line_breaks,
            dry_run=dry_run,
            banks=banks,
            earlier_holders=earlier_holders,
            progress=progress,
        )

    def write_debit_file(self, request: int, output: FilePath, *, line_breaks: bool = True) -> None:
        """Write a request's Zengin file. It is the same every time."""
        debits.write_debit_file(self._context, request, output, line_breaks=line_breaks)

    def cancel_debit_request(self, request: int, reason: str) -> DebitCancellation:
        """Cancel a request that never reached the bank."""
        return debits.cancel_debit_request(self._context, request, reason)

    def import_debit_results(
        self, path: FilePath, *, request: int | None = None, dry_run: bool = False
    ) -> DebitResults:
        """Record the bank's result file as payments and failures. `request` is needed only if several fit."""
        return debits.import_debit_results(self._context, path, request=request, dry_run=dry_run)

    def debit_requests(self, *, known_at: KnownAt = None) -> Iterator[DebitRequestRow]:
        """Return every request and what became of it, by number."""
        return debits.list_debit_requests(self._context, known_at)

    def debits(self, request: int, *, known_at: KnownAt = None) -> Iterator[DebitRow]:
        """Return the debits of one request, in the order of its file."""
        return debits.list_debits(self._context, request, known_at)
