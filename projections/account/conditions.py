"""The conditions of discounts and fees that a contract's history decides: its mandate, and the count of its bills.

A supply states them only where one of the contract's tariffs asks, so that other contracts go on sharing cached bills.
"""

from ledger.events.debit import DebitMandateGiven
from ledger.history.contract import History
from ledger.history.mandates import last_mandate_change
from ledger.history.reference import Reference
from projections.account.snapshots.carried_state import CarriedState
from tariffs.base.labels import Formula, Label, word
from tariffs.base.steps import Sheet
from tariffs.bill.supply import Supply


class Conditions:
    """Adds to each supply of one contract what its tariffs ask for. It is false if they ask for nothing."""

    def __init__(self, history: History, reference: Reference, carried: CarriedState | None) -> None:
        self._history, self._carried = history, carried
        self._asks_for_mandate, self._bills_counted = False, 0
        if asking := reference.tariffs_asking_history:
            for tariff in (asking[name] for name in history.tariffs if name in asking):
                self._asks_for_mandate |= tariff.asks_for_mandate
                self._bills_counted = max(self._bills_counted, tariff.bills_counted)

    def __bool__(self) -> bool:
        return self._asks_for_mandate or self._bills_counted > 0

    def added_to(self, sheet: Sheet, supply: Supply, place: int) -> Supply:
        """Return the supply with its conditions, and write their steps. `place` counts the periods at hand from 1."""
        clause, number = word("step_word.general_terms"), place + (self._carried.bills if self._carried else 0)
        if number <= self._bills_counted:
            sheet.put(Label("step.bill_number"), clause, Formula("formula.bill_number"), number)
            supply = supply._replace(bill_number=number)
        if self._asks_for_mandate and (change := last_mandate_change(self._history, supply.last_day)):
            # A mandate whose account was erased still stood, so that forgetting a customer changes no bill.
            stands = isinstance(change, DebitMandateGiven)
            result = word("step_word.applies" if stands else "step_word.none")
            formula = Formula("formula.mandate_on_read_day")
            sheet.put(Label("step.mandate"), clause, formula, result, (change.id,), day=supply.last_day)
            supply = supply._replace(has_mandate=stands)
        return supply
