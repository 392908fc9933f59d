"""The log, newest first, and one event."""

from collections.abc import Iterator

from fastapi import Response

from gasledger.console.forms.catalog import can_be_corrected
from gasledger.console.forms.models import flattened
from gasledger.console.visit import Visit
from gasledger.services.browsing.events import EventLine, contract_log_page, event_line, log_page
from gasledger.services.events import was_sent
from tariffs.base.messages import Message

_PAGE = 50


def log(visit: Visit) -> Response:
    view, before = visit.view, visit.asked_number("before")
    if contract := visit.asked("contract"):
        page = contract_log_page(view, contract, visit.asked("type"), before, _PAGE)
    else:
        page = log_page(view, before, _PAGE)
    return visit.page("events", contract=contract, lines=page.items, following=page.next)


def event(visit: Visit) -> Response:
    line = event_line(visit.view, visit.asked("id"))
    return visit.page("event", line=line, fields=list(flattened(line.stored.event)), forms=list(_forms_for(line)))


def _forms_for(line: EventLine) -> Iterator[tuple[str, Message]]:
    """Yield the forms that act on an event, each with the words of its link."""
    if line.removed_by or not was_sent(line.stored):
        return
    kind = line.stored.type
    if can_be_corrected(kind):
        # A read has a shorter form as well, for its index and its day.
        yield "correction", Message("form.correct_other_fields" if kind == "meter_read" else "console.correct")
    if kind == "payment_received":
        yield "payment_returned", Message("form.return_payment")
    if kind not in ("period_closed", "event_voided"):
        yield "event_voided", Message("form.void")
