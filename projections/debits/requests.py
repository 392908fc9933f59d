"""The requests that were made of the bank, read back from the log."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ledger.errors import NotFound
from ledger.events.codec import decode
from ledger.events.debit import (
    DebitConsignorRegistered,
    DebitMandateGiven,
    DebitRequestCancelled,
    DebitRequested,
    DebitRequestMade,
)
from ledger.history.effective_events import effective_events
from ledger.history.reference import Reference
from ledger.store import event_log
from projections.debits.drafts import Outcomes, mandate_of
from projections.queries.view import View
from tariffs.base.messages import Message

_DEBITS_A_PAGE = 500


class Request(NamedTuple):
    position: int
    made: DebitRequestMade
    consignor: DebitConsignorRegistered
    is_cancelled: bool


class Debit(NamedTuple):
    requested: DebitRequested
    mandate: DebitMandateGiven
    outcome: str | None


def consignor_of(reference: Reference) -> DebitConsignorRegistered | None:
    """Return the company's latest registration with its bank (委託者), or None."""
    events = (event for _, event in reversed(effective_events(reference.recorded)))
    return next((event for event in events if isinstance(event, DebitConsignorRegistered)), None)


def requests_of(reference: Reference) -> dict[int, Request]:
    """Return every request, by its number."""
    events = [event for _, event in reference.recorded]
    consignors = {event.id: event for event in events if isinstance(event, DebitConsignorRegistered)}
    cancelled = {event.request for event in events if isinstance(event, DebitRequestCancelled)}
    return {
        event.request: Request(position, event, consignors[event.consignor_event], event.request in cancelled)
        for position, event in reference.recorded
        if isinstance(event, DebitRequestMade)
    }


def known_request(reference: Reference, number: int) -> Request:
    if request := requests_of(reference).get(number):
        return request
    raise NotFound(Message("debit.unknown_request", request=number))


def debits_of(view: View, request: Request) -> Iterator[Debit]:
    """Yield a request's debits with their outcomes, in the order of its file."""
    with view.database.connection() as connection:
        rows = event_log.rows(connection, request.position, request.position + request.made.count)
        events = (decode(row.position, row.version, row.payload, None) for row in rows)
        requested = (event for event in events if isinstance(event, DebitRequested))
        while page := list(islice(requested, _DEBITS_A_PAGE)):
            contracts = sorted({debit.contract for debit in page})
            histories = {history.contract: history for history in view.histories(contracts)}
            for debit in page:
                history = histories[debit.contract]
                yield Debit(debit, mandate_of(history, debit), Outcomes(history).of(debit))
