"""The register of reports. A report that is listed in REPORTS appears on every front end."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from gasledger.documents.print_data import PrintedInvoice, print_data
from gasledger.services.freshness import freshened
from gasledger.services.report_parameters import (
    ACCOUNT,
    CALORIFIC_MJ,
    CONTRACT,
    DAYS,
    DUE_BY,
    ISSUED_ON,
    MONTH,
    SEARCH,
    STATUS,
    TARIFF,
    THROUGH,
    Parameter,
    days_from,
)
from gasledger.services.reporting import Report, report_page, report_rows
from ledger import clock
from ledger.errors import NotFound
from projections.books import ageing, journal, sales, trial_balance
from projections.books.accounts import ACCOUNT_NAMES
from projections.books.journal import Days
from projections.collections import overdue, reminders
from projections.queries import contract_list, findings, reading_list
from projections.queries.sales import lines_posted
from projections.queries.view import View
from projections.read_models import books
from projections.read_models.invoice_search import InvoiceSearch, numbers_matching
from projections.receipts import suspense
from tariffs.base.messages import Message
from tariffs.base.validation import with_suggestion
from tariffs.base.values import quoted

__all__ = [
    "BOOKS",
    "JOURNAL",
    "RECEIVABLES",
    "REPORTS",
    "TRIAL_BALANCE",
    "Parameter",
    "Report",
    "report_named",
    "report_page",
    "report_rows",
]

# A list of meters has no use for these, and a contract may have thousands.
_LOAD = ("load_recorded",)


def _today(view: View) -> date:
    return view.as_of or clock.today()


def _print_data(
    view: View, contracts: list[str] | None, month: str | None, issued_on: date | None
) -> Iterator[PrintedInvoice]:
    first, last = days_from(month=month)
    wanted = InvoiceSearch(date_from=first, date_to=last, issued_on=issued_on, contracts=contracts)
    return print_data(view, numbers_matching(freshened(view), wanted))


def _postings(view: View, contracts: list[str] | None, account: str | None, **days: Any) -> Iterator[journal.Posting]:
    postings = books.journal_postings(freshened(view), contracts, days_from(**days))
    if account is not None and account not in ACCOUNT_NAMES:
        # A one-off charge may name an account of its own.
        known = {*ACCOUNT_NAMES, *(total.account for total in books.day_totals(view, Days()))}
        if account not in known:
            raise NotFound(with_suggestion(Message("closing.account_unused", account=quoted(account)), account, known))
    return postings if account is None else (posting for posting in postings if posting.account == account)


JOURNAL = Report(
    name="journal",
    title=Message("report.journal"),
    help="The double-entry journal (仕訳帳), by contract and date.",
    row=journal.Posting,
    rows=_postings,
    parameters=(CONTRACT, *DAYS, ACCOUNT),
    empty=Message("report.no_entries"),
    has_rows_of_no_contract=True,
    json_key="postings",
)
TRIAL_BALANCE = Report(
    name="trial-balance",
    title=Message("report.trial_balance"),
    help="Debits and credits by account (試算表).",
    row=trial_balance.AccountTotal,
    rows=lambda view, **days: trial_balance.account_totals(books.day_totals(freshened(view), days_from(**days))),
    parameters=DAYS,
    empty=Message("report.no_entries"),
    footer=trial_balance.grand_totals,
    json_key="accounts",
)
RECEIVABLES = Report(
    name="receivables",
    title=Message("report.receivables"),
    help="What is invoiced and unpaid, by days past its deadline (売掛金年齢表).",
    row=ageing.NamedAged,
    rows=lambda view, contracts: books.aged(freshened(view), contracts, _today(view)),
    parameters=(CONTRACT,),
    empty=Message("report.nothing_outstanding"),
    footer=ageing.aged_totals,
    json_key="receivables",
)
SALES = Report(
    name="sales",
    title=Message("report.sales"),
    help="Bills, m³, MJ, yen and tax by month, tariff and use class (販売実績).",
    row=sales.Sales,
    rows=lambda view, calorific_mj, **days: sales.sales(
        lines_posted(view, days_from(**days)), view.reference, calorific_mj
    ),
    parameters=(*DAYS, CALORIFIC_MJ),
    empty=Message("report.no_sales"),
    footer=sales.sales_totals,
    json_key="sales",
)
SUBSIDY = Report(
    name="subsidy",
    title=Message("report.subsidy"),
    help="The volume and the yen of the government's subsidy, for its claim (値引き実績).",
    row=sales.Subsidised,
    rows=lambda view, **days: sales.subsidies(lines_posted(view, days_from(**days))),
    parameters=DAYS,
    empty=Message("report.no_subsidy"),
    footer=sales.subsidy_totals,
    json_key="subsidies",
)
PRINT_DATA = Report(
    name="print-data",
    title=Message("report.print_data"),
    help="A day's or a month's invoices as data for a print house (印刷用データ).",
    row=PrintedInvoice,
    rows=_print_data,
    parameters=(CONTRACT, MONTH, ISSUED_ON),
    empty=Message("cli_account.no_invoices"),
    json_key="invoices",
)
CONTRACTS = Report(
    name="contracts",
    title=Message("report.contracts"),
    help="The contracts, with their customers, meters and balances (契約一覧).",
    row=contract_list.ListedContract,
    rows=lambda view, contracts, tariff, status: contract_list.listed_contracts(
        view.histories(contracts), view.reference, _today(view), tariff, status
    ),
    parameters=(CONTRACT, SEARCH, TARIFF, STATUS),
    empty=Message("report.no_contracts"),
    json_key="contracts",
)
READING_LIST = Report(
    name="reading-list",
    title=Message("report.reading_list"),
    help="The meters to read, with their addresses and last indexes (検針予定表).",
    row=reading_list.MeterToRead,
    rows=lambda view, contracts, due_by: reading_list.meters_to_read(
        view.histories(contracts, _LOAD), view.reference, _today(view), due_by
    ),
    parameters=(CONTRACT, SEARCH, DUE_BY),
    empty=Message("report.no_meters"),
    json_key="meters",
)
FINDINGS = Report(
    name="findings",
    title=Message("report.findings"),
    help="What deserves a look before a run: missing reads, and unusual usage or amounts (請求前チェック).",
    row=findings.Finding,
    rows=lambda view, contracts, through: findings.findings(
        view.histories(contracts), view.reference, min(through or date.max, _today(view), clock.today()), view.position
    ),
    parameters=(CONTRACT, THROUGH),
    empty=Message("report.no_findings"),
    json_key="findings",
)
OVERDUE = Report(
    name="overdue",
    title=Message("report.overdue"),
    help="Who owes what since when, who may be stopped, and who should be resumed (滞納一覧).",
    row=overdue.Overdue,
    rows=lambda view, contracts: overdue.overdue(freshened(view), contracts, _today(view)),
    parameters=(CONTRACT, SEARCH),
    empty=Message("report.nothing_overdue"),
    footer=overdue.overdue_totals,
    json_key="overdue",
)
REMINDERS = Report(
    name="reminders",
    title=Message("report.reminders"),
    help="The reminders and stop notices that were issued (督促状・供給停止予告).",
    row=reminders.ListedReminder,
    rows=lambda view, contracts, month, issued_on: reminders.listed(
        view, contracts, Days(issued_on, issued_on) if issued_on else days_from(month=month)
    ),
    parameters=(CONTRACT, MONTH, ISSUED_ON),
    empty=Message("report.no_reminders"),
    json_key="reminders",
)
SUSPENSE = Report(
    name="suspense",
    title=Message("report.suspense"),
    help="The receipts whose payer is not known, with suggestions (不明入金一覧).",
    row=suspense.InSuspense,
    rows=lambda view: suspense.in_suspense(freshened(view)),
    empty=Message("report.no_suspense"),
    footer=suspense.suspense_totals,
    json_key="receipts",
)

# These are also commands of their own.
BOOKS: tuple[Report[Any], ...] = (JOURNAL, TRIAL_BALANCE, RECEIVABLES)
REPORTS: dict[str, Report[Any]] = {
    report.name: report
    for report in (*BOOKS, SALES, SUBSIDY, CONTRACTS, READING_LIST, FINDINGS, PRINT_DATA, SUSPENSE, OVERDUE, REMINDERS)
}


def report_named(name: str) -> Report[Any]:
    """Return a registered report. Raises NotFound."""
    if name not in REPORTS:
        raise NotFound(with_suggestion(Message("report.unknown", name=quoted(name)), name, REPORTS))
    return REPORTS[name]
