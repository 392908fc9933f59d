"""The requests that were made of the bank, read back from the log."""

from collections.abc import Iterator
from typing import NamedTuple

from ledger.errors import NotFound
from ledger.events import types_other_than
from ledger.events.debit import (
    DebitConsignorRegistered,
    DebitFailed,
    DebitMandateGiven,
    DebitRequested,
    DebitRequestMade,
)
from ledger.events.money import PaymentReceived, PaymentReturned
from ledger.history.debits import Outcomes
from ledger.history.effective_events import effective_events
from ledger.history.reference import Reference
from ledger.store import debit_events
from projections.queries.view import View
from tariffs.base.messages import Message

_DEBITS_A_PAGE = 1_000
_NOT_READ = types_other_than(PaymentReceived, PaymentReturned, DebitFailed)


class Request(NamedTuple):
    position: int
    made: DebitRequestMade
    consignor: DebitConsignorRegistered
    is_cancelled: bool


class Debit(NamedTuple):
    requested: DebitRequested
    mandate: DebitMandateGiven


class Consignors:
    """The company's registrations with its banks and its agent (委託者)."""

    def __init__(self, reference: Reference) -> None:
        self._by_bank: dict[str | None, DebitConsignorRegistered] = {}
        for _, event in effective_events(reference.recorded):
            if isinstance(event, DebitConsignorRegistered):
                self._by_bank |= dict.fromkeys(event.banks or [None], event)
        self.in_force = list({event.id: event for event in self._by_bank.values()}.values())

    def collecting_from(self, bank_code: str) -> DebitConsignorRegistered | None:
        """Return the registration through which the accounts at a bank are debited, or None."""
        return self._by_bank.get(bank_code) or self._by_bank.get(None)


def requests_of(reference: Reference) -> dict[int, Request]:
    """Return every request, by its number."""
    events = [event for _, event in reference.recorded]
    consignors = {event.id: event for event in events if isinstance(event, DebitConsignorRegistered)}
    cancelled = reference.cancelled_requests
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
    """Yield a request's debits, each with its mandate as it was then, in the order of its file."""
    for page in _pages_of(view, request):
        with view.database.connection() as connection:
            mandates = debit_events.mandates_by_id(connection, {debit.mandate_event for debit in page})
        yield from (Debit(debit, mandates[debit.mandate_event]) for debit in page)


def outcomes_of(view: View, request: Request) -> Iterator[tuple[DebitRequested, str | None]]:
    """Yield a request's debits, each with what became of it, in the order of its file."""
    for page in _pages_of(view, request):
        histories = view.histories(sorted({debit.contract for debit in page}), _NOT_READ)
        outcomes = {history.contract: Outcomes(history) for history in histories}
        yield from ((debit, outcomes[debit.contract].of(debit)) for debit in page)


def _pages_of(view: View, request: Request) -> Iterator[list[DebitRequested]]:
    last = request.position + request.made.count
    for after in range(request.position, last, _DEBITS_A_PAGE):
        with view.database.connection() as connection:
            page = debit_events.debits_between(connection, after, min(after + _DEBITS_A_PAGE, last))
        yield page
