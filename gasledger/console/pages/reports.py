"""The one page that shows any registered report."""

from decimal import Decimal
from typing import Any

from fastapi import Response

from gasledger.console.visit import Visit
from gasledger.services.reports import REPORTS, report_named, report_page
from tariffs.base.columns import Column, columns_of

_CONTRACTS_A_PAGE = 25


def reports(visit: Visit) -> Response:
    """Show the list of reports and, if one is chosen, its form. Its rows follow once the form has what it needs."""
    report = report_named(name) if (name := visit.asked("report")) else None
    page = footer = None
    if report and all(visit.asked(parameter.key) for parameter in report.parameters if parameter.required):
        arguments = {parameter.name: visit.asked(parameter.key) or None for parameter in report.parameters}
        (as_of, known_at), after = visit.point, visit.asked("after")
        page = report_page(
            visit.context, report, as_of=as_of, known_at=known_at, after=after, limit=_CONTRACTS_A_PAGE, **arguments
        )
        is_whole = not after and page.next is None
        footer = report.footer(page.items) if report.footer and page.items and is_whole else None
    columns = columns_of(report.row_type(page.items)) if report and page else ()
    shown = {"columns": columns, "figures": _figure_columns(columns, page.items if page else []), "footer": footer}
    return visit.page("reports", reports=REPORTS.values(), report=report, page=page, **shown)


def _figure_columns(columns: tuple[Column, ...], rows: list[Any]) -> set[str]:
    """Return the names of the columns that hold figures, which are set flush right."""
    names = (column.name for column in columns if not column.is_name)
    return {name for name in names if any(isinstance(getattr(row, name), int | Decimal) for row in rows)}
