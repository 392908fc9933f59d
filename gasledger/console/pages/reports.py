"""The one page that shows any registered report, and its download."""

from itertools import chain, islice
from pathlib import Path
from typing import Any

from fastapi import Response

from gasledger.console.downloads import attachment
from gasledger.console.visit import Visit
from gasledger.language import answering_in
from gasledger.services.browsing.reports import ACCOUNT_NAMES, rows_after, sorted_rows
from gasledger.services.exports import write_rows
from gasledger.services.reports import REPORTS, Report, report_named, report_rows


def reports(visit: Visit) -> Response:
    """Show the list of reports and, if one is chosen, its form. Its rows follow once the form has what it needs."""
    report = report_named(name) if (name := visit.asked("report")) else None
    page = footer = None
    order, after = visit.asked("sort"), visit.asked("after")
    if report and all(visit.asked(parameter.key) for parameter in report.parameters if parameter.required):
        asked = visit.context, visit.view, report, _arguments(visit, report)
        page = sorted_rows(*asked, order, visit.skip) if order else rows_after(*asked, after)
        is_whole = not after and not visit.skip and page.next is None
        footer = report.footer(page.rows) if report.footer and page.rows and is_whole else None
    days = {key: visit.asked(key) for key in ("from", "to", "month")}
    accounts = {account: account for account in [visit.asked("account")] if account} | ACCOUNT_NAMES
    return visit.page(
        "reports", reports=REPORTS.values(), report=report, page=page, footer=footer, days=days, accounts=accounts
    )


def download(visit: Visit) -> Response:
    """Return all the rows of a report, as an Excel file or as CSV."""
    report, (as_of, known_at) = report_named(visit.asked("report")), visit.point

    def write(path: Path) -> None:
        rows = report_rows(visit.context, report, as_of=as_of, known_at=known_at, **_arguments(visit, report))
        first = list(islice(rows, 1))
        with answering_in(visit.language):
            write_rows(path, report.row_type(first), chain(first, rows))

    return attachment(f"{report.name}-{visit.day}.{'csv' if visit.asked('as') == 'csv' else 'xlsx'}", write)


def _arguments(visit: Visit, report: Report[Any]) -> dict[str, str | None]:
    return {parameter.name: visit.asked(parameter.key) or None for parameter in report.parameters}
