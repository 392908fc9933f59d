"""The queue of receipts in suspense."""

from fastapi import Response

from gasledger.console.visit import Visit
from gasledger.services.browsing.suspense import suspense_queue

_PAGE = 25


def queue(visit: Visit) -> Response:
    found = suspense_queue(visit.view, visit.skip, _PAGE)
    following = visit.skip + _PAGE if visit.skip + _PAGE < found.receipts else None
    return visit.page("suspense", queue=found, following=following)
