"""The Python API: a thin face on the services."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, Self, cast

from gasledger.services import (
    accounts,
    audit,
    closing,
    confirmations,
    debits,
    imports,
    invoices,
    jobs,
    journal_files,
    pdfs,
    price_notices,
    quotes,
    reconciliation,
    reissues,
    reports,
    tariff_files,
    tariffs,
    whatif,
)
from gasledger.services.attention import READ_OVERDUE_DAYS, attention
from gasledger.services.context import Context, Progress
from gasledger.services.debits import DebitCancellation, DebitRequest, DebitRequestRow, DebitResults, DebitRow
from gasledger.services.events import Events, append, stored_events
from gasledger.services.imports import (
    FilePath,
    ImportedReceipts,
    ImportedStatistics,
    ImportedTable,
    KindName,
    TextEncoding,
)
from gasledger.services.opening import Location, checked_actor, new_context
from gasledger.services.pdfs import WrittenPdfs
from gasledger.services.price_notices import STANDARD_USAGE_M3, NoticeRequest, PriceNotice
from gasledger.services.quotes import Quote, Usages
from gasledger.services.receipts import suspense
from gasledger.services.reconciliation import Bills, Reconciliation
from gasledger.services.rules import RulesAdoption, RulesInUse, adopt_rules, rules_in_use
from gasledger.services.tariff_files import CheckedTariff
from gasledger.services.types import (
    AccountTotal,
    Aged,
    Alternative,
    Appended,
    AsOf,
    Attention,
    Charge,
    Invoice,
    InvoiceSearch,
    KnownAt,
    Outlook,
    Posting,
    RunReport,
    Sender,
    Simulation,
    Statement,
    StoredEvent,
    UnitPrices,
    Verified,
    day_from,
)


class Ledger:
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

    def append(self, events: Events, *, dry_run: bool = False, actor: str | None = None) -> Appended:
        """Append events, all or nothing. Raises Refused or Conflict; a fault's line is the event's number."""
        context = self._context.acting_as(Sender(checked_actor(actor))) if actor else self._context
        return append(context, events, dry_run)

    def position(self) -> int:
        """Return the position of the last event in the log."""
        return self._context.view().position

    def events(
        self, *, after: int = 0, contract: str | None = None, types: Collection[str] = ()
    ) -> Iterator[StoredEvent]:
        """Return the log in order, from after a position to its present end."""
        return stored_events(self._context, after, contract, types)

    def prices(self, tariff: str, month: str, *, known_at: KnownAt = None) -> UnitPrices:
        """Return the unit prices of a billing month. Raises FigureMissing while a figure is not in."""
        return tariffs.prices(self._context, tariff, month, known_at)

    def price_notice(
        self,
        tariff: str,
        month: str,
        *,
        usage: int | str | Decimal = STANDARD_USAGE_M3,
        terms: Mapping[str, object] | None = None,
        known_at: KnownAt = None,
    ) -> PriceNotice:
        """Return a month's notice for customers. `usage` in m³ and `terms` are the standard household's."""
        return price_notices.notice(self._context, NoticeRequest(tariff, month, usage, terms), known_at)

    def price_notice_pdf(
        self,
        tariff: str,
        month: str,
        *,
        usage: int | str | Decimal = STANDARD_USAGE_M3,
        terms: Mapping[str, object] | None = None,
        known_at: KnownAt = None,
    ) -> bytes:
        """Return that notice as a PDF. Needs the extra `gasledger[pdf]`."""
        return price_notices.notice_pdf(self._context, NoticeRequest(tariff, month, usage, terms), known_at)

    def quote(
        self, tariff: FilePath, month: str, usage: Usages, *, known_at: KnownAt = None, **circumstances: Any
    ) -> list[Quote]:
        """Return what a month would cost at each usage, under a tariff's id or a tariff file. Nothing is stored.

        The circumstances are `days`, `read_day`, `new_supply`, `bill_number`, `meters`, `terms`, `general_tariff`,
        `average_price`, `prices` and `subsidy_yen_per_m3`. Raises FigureMissing while a figure is not in.
        """
        asked = quotes.circumstances_from(circumstances | {"month": month})
        question = quotes.Question(quotes.tariff_or_file(tariff), quotes.usages_from(usage), asked)
        return quotes.quote(self._context, question, known_at)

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

    def attention(
        self, *, as_of: AsOf = None, known_at: KnownAt = None, read_overdue_days: int = READ_OVERDUE_DAYS
    ) -> Iterator[Attention]:
        """Return held charges, notices, overdue reads and failed contracts, by contract."""
        return attention(self._context, as_of, known_at, read_overdue_days)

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

    def receivables(
        self, contract: str | None = None, *, as_of: AsOf = None, known_at: KnownAt = None
    ) -> Iterator[Aged]:
        """Return what is invoiced and unpaid, by contract and by days past its deadline (売掛金年齢表)."""
        return self.report(reports.RECEIVABLES.name, contract=contract, as_of=as_of, known_at=known_at)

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

    def import_table(
        self,
        kind: KindName,
        path: FilePath,
        *,
        skip_bad: bool = False,
        rejects: FilePath | None = None,
        sheet: str | None = None,
        encoding: TextEncoding | None = None,
        dry_run: bool = False,
        progress: Progress | None = None,
    ) -> ImportedTable:
        """Append the rows of a CSV, TSV or Excel file, as `gasledger import KIND` does."""
        return imports.import_table(
            self._context,
            kind,
            path,
            skip_bad=skip_bad,
            rejects=rejects,
            sheet=sheet,
            encoding=encoding,
            dry_run=dry_run,
            progress=progress,
        )

    def import_bank_receipts(self, path: FilePath, **options: Any) -> ImportedReceipts:
        """Record a bank's incoming money: a Zengin file, or a table. It takes the options of `import_table`."""
        return cast(ImportedReceipts, self.import_table("bank-receipts", path, **options))

    def import_store_receipts(self, path: FilePath, **options: Any) -> ImportedReceipts:
        """Record a collection agent's results from convenience stores. It takes the options of `import_table`."""
        return cast(ImportedReceipts, self.import_table("store-receipts", path, **options))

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

    def reminders_pdf(self, day: date | str) -> bytes:
        """Return the reminders and stop notices that were issued on a day, as one PDF."""
        return pdfs.reminders_pdf(self._context, day)

    def import_trade_statistics(
        self, path: FilePath, *, correct: str | None = None, dry_run: bool = False
    ) -> ImportedStatistics:
        """Append the trade statistics' (貿易統計) new months. With a reason in `correct`, those that differ too."""
        return imports.import_trade_statistics(self._context, path, correct=correct, dry_run=dry_run)

    @staticmethod
    def check_tariff(path: FilePath) -> CheckedTariff:
        """Return a tariff file's faults and warnings, with its examples worked out. It needs no ledger."""
        return tariff_files.check_tariff(path)

    @staticmethod
    def tariff_schema() -> dict[str, Any]:
        """Return the JSON Schema of a tariff file. It needs no ledger."""
        return tariff_files.tariff_schema()

    def publish_tariffs(self, *paths: FilePath, correct: str | None = None, dry_run: bool = False) -> Appended:
        """Append tariff files. `correct` is the reason for replacing a version of the same day."""
        return tariff_files.publish_tariffs(self._context, paths, correct=correct, dry_run=dry_run)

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

    def rules(self, *, as_of: AsOf = None, known_at: KnownAt = None) -> RulesInUse:
        """Return which edition of the calculation rules applies today or on `as_of`, and how the editions differ."""
        return rules_in_use(self._context, as_of, known_at)

    def adopt_rules(self, edition: int, effective: date | str, dry_run: bool = False) -> RulesAdoption:
        """Calculate by an edition from a day on. Nothing that was issued changes. Raises Refused."""
        return adopt_rules(self._context, edition, effective, dry_run)

    def confirm_price(
        self, commodity: str, month: str, yen_per_tonne: int | str | Decimal, reason: str, *, dry_run: bool = False
    ) -> Appended:
        """Confirm that a billing month's unusual average price is true. Raises Refused if it is another figure."""
        return confirmations.confirm_price(self._context, commodity, month, yen_per_tonne, reason, dry_run)

    def acknowledge_change(self, change: str, reason: str, *, dry_run: bool = False) -> Appended:
        """Take a change of the issuer or of the receiving account off the attention list, by its event's id."""
        return confirmations.acknowledge_change(self._context, change, reason, dry_run)

    def verify(
        self,
        *,
        checkpoint: str | None = None,
        since: str | None = None,
        chain_only: bool = False,
        progress: Progress | None = None,
    ) -> Verified:
        """Check the chain and derive every invoice again, or only what came after the checkpoint `since`.

        Raises Broken, naming the first that fails.
        """
        return audit.verify(self._context, checkpoint, chain_only, progress, since)

    def audit(self, *, restart: bool = False, progress: Progress | None = None) -> Verified:
        """Verify what came after the last audit that passed, or with `restart` the whole log. Raises Broken."""
        return audit.audit(self._context, restart=restart, progress=progress)

    def rebuild(self, *, progress: Progress | None = None) -> int:
        """Build every read model again from the events, and return the number of contracts."""
        return jobs.rebuild(self._context, progress).contracts


def context_of(ledger: Ledger) -> Context:
    """Return the context in which the services work on this ledger. It is not part of the public API."""
    return ledger._context


def ledger_on(context: Context) -> Ledger:
    """Return a ledger on a context that the caller prepares and closes. It is not part of the public API."""
    ledger = Ledger.__new__(Ledger)
    ledger._context = context
    return ledger
