"""A contract's debts from the old system, and which of them a payment names."""

from ledger.events.base import Event
from ledger.events.generated import InvoiceIssued
from ledger.events.money import PaymentReceived
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History


def old_number(balance: BalanceBroughtForward) -> int | None:
    """Return a balance's reference as an invoice number, or None if it is not one: "000123" gives 123."""
    reference = balance.reference or ""
    return int(reference) if reference.isascii() and reference.isdigit() else None


def first_id(history: History, debt: Event) -> str:
    """Return the id under which a debt was first recorded. Debits go by that, since no correction changes it."""
    return history.versions(debt.id)[-1].event.id


class OldDebts:
    """The positive balances that were brought forward. `debts` has them in the order in which money pays them."""

    def __init__(self, history: History) -> None:
        balances = history.of(BalanceBroughtForward)
        self.debts = sorted((each for each in balances if each.amount > 0), key=lambda debt: debt.age_order)
        self._by_id: dict[str | None, BalanceBroughtForward] = {}
        self._by_number: dict[int, BalanceBroughtForward] = {}
        for debt in self.debts:
            for _, version in history.versions(debt.id):
                self._by_id[version.id] = debt
                if isinstance(version, BalanceBroughtForward) and (number := old_number(version)):
                    self._by_number.setdefault(number, debt)
        invoices = history.of(InvoiceIssued) if self._by_number else ()
        self._invoice_days = {invoice.number: invoice.date for invoice in invoices}

    def with_id(self, event_id: str | None) -> BalanceBroughtForward | None:
        """Return the debt that has this id, or had it before a correction."""
        return self._by_id.get(event_id)

    def named_by(self, payment: PaymentReceived) -> BalanceBroughtForward | None:
        """Return the debt that a payment names, by its id or by the old system's invoice number.

        If the contract has an invoice of ours with the same number, a payment from that invoice's date on means ours.
        """
        if payment.invoice is None:
            return self.with_id(payment.brought_forward)
        ours = self._invoice_days.get(payment.invoice)
        return None if ours and ours <= payment.date else self._by_number.get(payment.invoice)
