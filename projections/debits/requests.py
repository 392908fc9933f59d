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
from projections.debits.drafts import mandate_of, outcome_of
from projections.queries.view import View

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
    events = (event for _, event in reversed(effective_events(reference.recorded)))
    return next((event for event in events if isinstance(event, DebitConsignorRegistered)), None)


def requests_of(reference: Reference) -> dict[int, Request]:
    """By number."""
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
    raise NotFound(f"there is no debit request {number}; `gasledger debit list` shows them")


def debits_of(view: View, request: Request) -> Iterator[Debit]:
    """In the order of the file."""
    with view.database.connection() as connection:
        rows = event_log.rows(connection, request.position, request.position + request.made.count)
        events = (decode(row.position, row.version, row.payload, None) for row in rows)
        requested = (event for event in events if isinstance(event, DebitRequested))
        while page := list(islice(requested, _DEBITS_A_PAGE)):
            histories = {each.contract: each for each in view.histories(sorted({debit.contract for debit in page}))}
            for debit in page:
                history = histories[debit.contract]
                yield Debit(debit, mandate_of(history, debit), outcome_of(history, debit))
