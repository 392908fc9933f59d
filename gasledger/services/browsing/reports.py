"""A report's rows for one page of the console."""

import heapq
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from gasledger.services.context import Context
from gasledger.services.reports import Report, report_page, report_rows
from projections.books.accounts import ACCOUNT_NAMES
from projections.queries.view import View

__all__ = ["ACCOUNT_NAMES", "Shown", "rows_after", "sorted_rows"]

ROWS_A_PAGE = 100
# A sorted list is worked out whole for each page, so it has only its first rows.
MAX_SORTED_ROWS = 5_000
_FIRST_CONTRACTS, _MOST_CONTRACTS = 25, 6_400


class Shown(NamedTuple):
    """Some rows. `next` is the following page's `after` or, in a sorted list, its `skip`."""

    rows: list[Any]
    next: str | int | None


def rows_after(context: Context, view: View, report: Report[Any], arguments: Mapping[str, Any], after: str) -> Shown:
    """Return the rows of the contracts after `after`. Where few contracts have one, it looks at more of them."""
    rows: list[Any] = []
    limit, following = _FIRST_CONTRACTS, after or None
    while True:
        page = report_page(
            context, report, as_of=view.as_of, known_at=view.position, after=following or "", limit=limit, **arguments
        )
        rows, following, limit = rows + page.items, page.next, limit * 4
        if following is None or len(rows) >= _FIRST_CONTRACTS or limit > _MOST_CONTRACTS:
            return Shown(rows, following)


def sorted_rows(
    context: Context, view: View, report: Report[Any], arguments: Mapping[str, Any], order: str, skip: int
) -> Shown:
    """Return a page of all rows in the order of a column, or in reverse if `order` begins with a minus."""
    name, skip = order.removeprefix("-"), min(skip, MAX_SORTED_ROWS - ROWS_A_PAGE)

    def key(row: object) -> tuple[bool, bool, Any]:
        value = getattr(row, name, None)
        is_figure = isinstance(value, int | Decimal)
        # Blanks come last in either direction.
        return (value is None) == (name == order), is_figure, value if is_figure else str(value)

    rows = report_rows(context, report, as_of=view.as_of, known_at=view.position, **arguments)
    end = skip + ROWS_A_PAGE
    first = (heapq.nsmallest if name == order else heapq.nlargest)(end + 1, rows, key)
    return Shown(first[skip:end], end if len(first) > end and end < MAX_SORTED_ROWS else None)
