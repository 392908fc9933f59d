"""What the console's pages show, where no other front end needs it.

These functions take a View, from `Context.view`, so that everything on one page is as known at one position.
"""

from datetime import date

from ledger import clock
from projections.queries.view import View


def day_of(view: View) -> date:
    """Return the view's as-of day, or today if it has none."""
    return view.as_of or clock.today()
