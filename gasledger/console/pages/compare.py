"""The comparison of two points in time."""

from fastapi import Response

from gasledger.console.visit import Visit
from gasledger.services.browsing.comparison import compare_views


def compare(visit: Visit) -> Response:
    """Compare the point that the form gives with the page's own."""
    as_of, known_at = visit.asked_day("from_as_of"), visit.asked_known_at("from_known_at")
    if not as_of and not known_at:
        return visit.page("compare", first=None, comparison=None)
    first = visit.context.view(as_of, known_at or None)
    comparison = compare_views(first, visit.view, visit.asked("contract"), visit.asked("after"))
    return visit.page("compare", first=first, comparison=comparison)
