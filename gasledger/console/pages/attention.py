"""The attention list."""

from fastapi import Response

from gasledger.console.visit import Visit
from gasledger.services.attention import attention_page
from gasledger.services.browsing.overview import is_quick_to_replay
from gasledger.services.types import BadInput, can_be_stored
from tariffs.base.messages import Message, entries, located

_PAGE = 50


def attention(visit: Visit) -> Response:
    if not can_be_stored(after := visit.asked("after")):
        raise BadInput(located("after", Message("console_error.not_a_contract")))
    if not (visit.is_present or visit.asked("replay") or is_quick_to_replay(visit.view)):
        return visit.page("attention", items=None, following=None, lag=0, reasons=entries("reason"))
    # Only with no point in time does the list come from the read models.
    as_of, known_at = (None, None) if visit.is_present else visit.point
    page = attention_page(visit.context, as_of, known_at, after, _PAGE, visit.asked("only"))
    return visit.page("attention", items=page.items, following=page.next, lag=page.lag, reasons=entries("reason"))
