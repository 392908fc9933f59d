"""Rules for what a retailer brings from its old system."""

from collections.abc import Callable, Iterator, Sequence

from ledger.admission.facts import HistoryFacts
from ledger.events.base import Event
from ledger.events.debit import DebitFailed
from ledger.events.money import PaymentReceived
from ledger.events.moving_in import BalanceBroughtForward, InvoiceNumberingSet
from ledger.events.shared import EventVoided
from ledger.history.numbering import numberings
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.base.messages import Message
from tariffs.base.values import quoted


def numbering_problems(
    before: Reference, after: Reference, new: Sequence[Event], last_invoice_number: Callable[[], int]
) -> Iterator[Problem]:
    """Refuse to set the first invoice number, or to undo or restore a setting, once there is an invoice."""
    settings = [event for event in new if isinstance(event, InvoiceNumberingSet)]
    voids = [event for event in new if isinstance(event, EventVoided)]
    changed = set[str]()
    if voids:
        changed = {each.id for each in numberings(before.recorded)} ^ {each.id for each in numberings(after.recorded)}
    if not (settings or changed) or not (last := last_invoice_number()):
        return
    cause = Message("admission.numbering_too_late", last=last)
    for setting in settings:
        yield Problem((setting.id,), "next_number", cause, "already_billed")
    for void in voids:
        if void.event in changed or (changed and void.corrects):
            yield Problem((void.id,), "event", cause, "already_billed")


def named_balance_problems(facts: HistoryFacts) -> Iterator[Problem]:
    """Require a balance that a payment or a failed debit names to be one of the contract's.

    One that was corrected or voided still counts, since the bank's result must be recorded whatever has happened since.
    """
    naming: list[PaymentReceived | DebitFailed] = [*facts.history.of(PaymentReceived), *facts.history.of(DebitFailed)]
    known = {balance.id for balance in facts.balances}
    for event in naming:
        if event.brought_forward is not None and event.brought_forward not in known:
            contract, name = quoted(facts.contract), quoted(event.brought_forward)
            cause = Message("admission.unknown_balance", contract=contract, event=name)
            yield Problem((event.id,), "brought_forward", cause, "unknown_invoice")


def repeated_balance_warnings(facts: HistoryFacts) -> Iterator[Problem]:
    """Warn of a balance that seems to be brought forward twice, as when the old system is exported again.

    It has another's reference, or it comes in a later batch than one that neither a reference nor a deadline tells it
    from.
    """
    history = facts.history
    by_reference: dict[str | None, BalanceBroughtForward] = {}
    by_deadline: dict[object, BalanceBroughtForward] = {}
    for balance in sorted(history.of(BalanceBroughtForward), key=lambda each: history.first_known(each.id)):
        other = by_reference.setdefault(balance.reference, balance) if balance.reference else balance
        alike = by_deadline.setdefault((balance.pay_by, balance.amount > 0), balance)
        is_later = history.first_known(alike.id) < history.first_known(balance.id) and not balance.corrects
        if other is balance and is_later and not (alike.reference and balance.reference):
            other = alike
        if other is not balance:
            cause = Message("admission.balance_repeated", other=quoted(other.id), yen=other.amount)
            yield Problem((balance.id,), "amount", cause, "possible_repeat", warning=True)
