"""The register of reports. A report that is listed in REPORTS appears on every front end."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, TypeVar

from gasledger.documents.print_data import PrintedInvoice, print_data
from gasledger.services.context import Context
from gasledger.services.freshness import freshened
from gasledger.services.paging import Page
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
from ledger import clock
from ledger.errors import BadInput, NotFound
from projections.account.notices import NO_CONTRACT
from projections.books import ageing, journal, sales, trial_balance
from projections.books.accounts import ACCOUNT_NAMES
from projections.books.journal import Days
from projections.collections import overdue, reminders
from projections.queries import contract_list, findings, reading_list
from projections.queries.sales import lines_posted
from projections.queries.view import AsOf, KnownAt, View
from projections.read_models import books
from projections.read_models.contracts import contract_page
from projections.read_models.invoice_search import InvoiceSearch, numbers_matching
from projections.receipts import suspense
from tariffs.base.messages import Message, located
from tariffs.base.validation import message_of, with_suggestion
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

Row = TypeVar("Row")

_MATCHES_A_QUERY = 50_000
# A list of meters has no use for these, and a contract may have thousands.
_LOAD = ("load_recorded",)


@dataclass(frozen=True, slots=True, kw_only=True)
class Report(Generic[Row]):
    """A table that is worked out from a view of the ledger."""

    name: str
    title: Message
    # For --help and OpenAPI.
    help: str
    # A NamedTuple whose fields each have a Heading.
    row: type[Row]
    # Called as rows(view, **arguments), with None for each argument that was not given. If the report takes CONTRACT,
    # it is called with `contracts` in its place: a list of ids, or None for all. Such a report can be read in pages.
    # It may also take SEARCH, which narrows `contracts` and is not passed on.
    rows: Callable[..., Iterable[Row]]
    parameters: tuple[Parameter, ...] = ()
    # What to say when there is no row.
    empty: Message
    # A sentence under the table, for a report that is short enough to be held whole.
    footer: Callable[[Sequence[Row]], Message] | None = None
    # Whether it may have rows of NO_CONTRACT, which its first page then begins with.
    has_rows_of_no_contract: bool = False
    # The key of the rows in the HTTP answer.
    json_key: str = "rows"

    def row_type(self, first: Sequence[Row]) -> type:
        """Return the class of these rows. It may be a subclass of `row` that has further columns."""
        return type(first[0]) if first else self.row

    @property
    def is_by_contract(self) -> bool:
        return CONTRACT in self.parameters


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


def report_rows(
    context: Context, report: Report[Row], *, as_of: AsOf = None, known_at: KnownAt = None, **arguments: object
) -> Iterator[Row]:
    """Return all the rows of a report. `arguments` are by each parameter's `name`, as text or as values."""
    view = context.view(as_of, known_at)
    checked, words = _checked(view, report, arguments)
    if words:
        checked["contracts"] = list(_matching(view, words))
    return iter(report.rows(view, **checked))


def _matching(view: View, words: str) -> Iterator[str]:
    after: str | None = ""
    while after is not None:
        contracts, after = contract_page(view, after, _MATCHES_A_QUERY, words)
        yield from contracts


def report_page(
    context: Context,
    report: Report[Row],
    *,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    after: str = "",
    limit: int = 100,
    **arguments: object,
) -> Page[Row, str]:
    """Return the rows of the `limit` contracts after `after`. A report that is not by contract has only one page."""
    view, following = context.view(as_of, known_at), None
    checked, words = _checked(view, report, arguments)
    if report.is_by_contract and checked["contracts"] is None:
        page, following = contract_page(view, after, limit, words)
        checked["contracts"] = [NO_CONTRACT, *page] if report.has_rows_of_no_contract and not after else page
    return Page(list(report.rows(view, **checked)), following, view.position)


def _checked(view: View, report: Report[Any], arguments: dict[str, object]) -> tuple[dict[str, Any], str | None]:
    """Return the keyword arguments of `report.rows`, and the words to search for, if any.

    Raises BadInput, or NotFound for an unknown contract.
    """
    names = [parameter.name for parameter in report.parameters]
    if unknown := [name for name in arguments if name not in names]:
        cause = Message("report.unknown_parameter", report=report.name, name=quoted(unknown[0]))
        raise BadInput(with_suggestion(cause, unknown[0], names))
    checked = {parameter.name: _parsed(parameter, arguments.get(parameter.name)) for parameter in report.parameters}
    if report.is_by_contract:
        contract = checked.pop(CONTRACT.name)
        view.with_known(contract)
        checked["contracts"] = None if contract is None else [contract]
    if words := checked.pop(SEARCH.name, None):
        if checked["contracts"]:
            raise BadInput(Message("report.contract_or_search"))
        freshened(view)
    return checked, words


def _parsed(parameter: Parameter, given: object) -> Any:
    if given is None and parameter.required:
        raise BadInput(located(parameter.key, Message("input.required")))
    try:
        return None if given is None else parameter.parse(given)
    except ValueError as error:
        raise BadInput(located(parameter.key, message_of(error))) from None
