"""The invoices' lines of a view, for the reports of sales and subsidies."""

from functools import lru_cache

from projections.books.invoiced_bills import posted_lines
from projections.books.journal import Days
from projections.books.sales import Lines
from projections.queries.view import View

# The contracts were billed by the same runs, so they need the shared data at the same positions.
_REFERENCES_KEPT = 1_024
# No bill depends on these, and there are many.
_NOT_READ = ("payment_received", "debit_requested", "load_recorded")


def lines_posted(view: View, days: Days) -> Lines:
    """Yield each line that the journal has on some days, with its contract's history."""
    whole, closes, days = View(view.database, view.position), view.reference.closes, days.through(view.as_of)
    reference_at = lru_cache(_REFERENCES_KEPT)(lambda position: View(view.database, position).reference)
    for history in whole.histories(None, _NOT_READ):
        yield from ((history, posted) for posted in posted_lines(history, reference_at, closes, days))
