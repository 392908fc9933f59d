"""What a rule of admission is given to judge: a contract's whole history, or its summary and the new events."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.base import ContractEvent
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from ledger.history.metering import Metering, counts_tenths, measure, measure_as_billed
from ledger.history.numbering import invoice_numbers
from ledger.history.old_debts import old_number
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.schema.terms import Terms


class Bound(NamedTuple):
    """A contract's first or last day, and the id of the event that set it."""

    day: date
    event: str


class Facts:
    """The facts that both a whole history and a summary can give."""

    __slots__ = ("contract", "end", "events", "highest_m3_a_day", "metering", "reference", "start", "today")

    contract: str
    reference: Reference
    today: date
    start: Bound
    end: Bound | None
    # The events to examine, and the periods that they give in whole m³, which no tariff can change.
    events: Sequence[ContractEvent]
    metering: Metering
    # The highest daily usage in any earlier period than those, or None if there was none.
    highest_m3_a_day: int | None

    def agreed_on(self, day: date) -> tuple[str, Terms]:
        """Return the tariff and the terms for the first day of one of the periods."""
        raise NotImplementedError

    def tariff_on(self, day: date) -> str:
        """Return the tariff for the day of one of the events."""
        raise NotImplementedError

    def problems_in_tenths(self) -> Sequence[Problem]:
        """Return the problems of the periods as they are billed, if the tariff counts tenths of a m³."""
        raise NotImplementedError

    def has_invoice(self, number: int) -> bool:
        """Tell whether an invoice that one of the events names was issued for this contract, here or before."""
        raise NotImplementedError


class HistoryFacts(Facts):
    """Every effective event of a contract that exists, old and new alike."""

    __slots__ = ("_invoices", "balances", "history")

    def __init__(self, history: History, reference: Reference, today: date) -> None:
        started, ended = history.started, history.terminated
        self.history, self.contract, self.reference, self.today = history, history.contract, reference, today
        self.start, self.end = Bound(started.start, started.id), Bound(ended.date, ended.id) if ended else None
        self.events = list(history)
        self.metering, self.highest_m3_a_day = measure(history), None
        # Every balance that was ever brought forward, effective or not.
        self.balances = [event for _, event in history.recorded if type(event) is BalanceBroughtForward]
        self._invoices = {*invoice_numbers(history), *map(old_number, self.balances)}

    def agreed_on(self, day: date) -> tuple[str, Terms]:
        agreed = self.history.agreed_on(day)
        return agreed.tariff, agreed.terms

    def tariff_on(self, day: date) -> str:
        return self.history.tariff_on(day)

    def problems_in_tenths(self) -> Sequence[Problem]:
        history, reference = self.history, self.reference
        return measure_as_billed(history, reference).problems if counts_tenths(history, reference) else ()

    def has_invoice(self, number: int) -> bool:
        return number in self._invoices
