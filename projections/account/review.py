"""The admission rules that need the calculation: an agreement or a write-off must fit what is owed."""

from collections.abc import Iterator, Sequence

from ledger.admission.checker import Review
from ledger.admission.rules import READS_AND_PAYMENTS
from ledger.events.base import Event
from ledger.events.money import ChargeAgreed, DebtWrittenOff, RefundPaid
from ledger.events.shared import EventVoided
from ledger.history.contract import History
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from projections.account.agreements import within_formula
from projections.account.charges import KIND_NAMES
from projections.account.derive import Account, derive
from tariffs.base.messages import Message

_DECISIONS = (ChargeAgreed, DebtWrittenOff, RefundPaid)


def _decision_problems(history: History, reference: Reference, new: Sequence[Event]) -> Iterator[Problem]:
    effective = {event.id for kind in _DECISIONS for event in history.of(kind)}
    decisions = [event for event in new if isinstance(event, _DECISIONS) and event.id in effective]
    if not decisions:
        return
    account = derive(history, reference)
    # In a history that is loaded whole, a correction may have overtaken a decision that was sound when it was made.
    lenient = any(isinstance(event, EventVoided) or (event.corrects and event.id not in effective) for event in new)
    keys: dict[str, list[str]] = {}
    for charge in account.charges:
        keys.setdefault(charge.kind, []).append(charge.key)
    excess_write_offs = {event.id for event in account.allocation.excess_write_offs}
    excess_refunds = {event.id for event in account.allocation.excess_refunds}
    for event in decisions:
        if isinstance(event, ChargeAgreed):
            if fault := _agreement_fault(account, event, keys):
                warning = lenient and event.charge_kind in KIND_NAMES
                yield Problem((event.id,), *fault, "bad_agreement", warning)
        elif event.id in excess_write_offs:
            cause = Message("admission.excess_write_off", day=event.date)
            yield Problem((event.id,), "amount", cause, "excess_write_off", lenient)
        elif event.id in excess_refunds:
            cause = Message("admission.excess_refund", day=event.date)
            yield Problem((event.id,), "amount", cause, "excess_refund", warning=True)


def _agreement_fault(
    account: Account, agreement: ChargeAgreed, keys: dict[str, list[str]]
) -> tuple[str, Message] | None:
    """Return the field at fault and the cause, or None if the agreement fits its charge. `keys` is by kind."""
    charge = account.charge(agreement.charge)
    if charge is None:
        if others := keys.get(agreement.charge_kind, [])[-3:]:
            return "charge", Message("admission.no_such_charge_but", charge=agreement.charge, others=others)
        return "charge", Message("admission.no_such_charge", charge=agreement.charge)
    if within_formula(agreement.amount, charge) != agreement.amount:
        if charge.formula_amount is None:
            return "amount", Message("admission.negative_agreement")
        return "amount", Message("admission.agreement_beyond_formula", yen=charge.formula_amount)
    if agreement.date < agreement.charge_day:
        return "date", Message("admission.agreement_too_early", day=agreement.charge_day)
    return None


review = Review(_decision_problems, unaffected_by=READS_AND_PAYMENTS)
