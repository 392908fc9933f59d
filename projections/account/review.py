"""The admission rules that need the calculation: an agreement or a write-off must fit what is owed."""

from collections.abc import Iterator, Sequence

from ledger.events.base import Event
from ledger.events.money import ChargeAgreed, DebtWrittenOff, RefundPaid
from ledger.events.shared import EventVoided
from ledger.history.contract import History
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from projections.account.agreements import within_formula
from projections.account.charges import KIND_NAMES
from projections.account.derive import Account, derive

_DECISIONS = (ChargeAgreed, DebtWrittenOff, RefundPaid)


def review(history: History, reference: Reference, new: Sequence[Event]) -> Iterator[Problem]:
    decisions = [event for event in new if isinstance(event, _DECISIONS) and event in history.of(type(event))]
    if not decisions:
        return
    account = derive(history, reference)
    # In a history that is loaded whole, a correction may have overtaken a decision that was sound when it was made.
    lenient = any(isinstance(each, EventVoided) or (each.corrects and each not in decisions) for each in new)
    for event in decisions:
        if isinstance(event, ChargeAgreed):
            if fault := _agreement_fault(account, event):
                warning = lenient and event.charge_kind in KIND_NAMES
                yield Problem((event.id,), *fault, "bad_agreement", warning)
        elif event in account.allocation.excess_write_offs:
            yield Problem((event.id,), "amount", f"is more than was owed on {event.date}", "excess_write_off", lenient)
        elif event in account.allocation.excess_refunds:
            cause = f"is more than the credit on {event.date}, so the rest is owed again"
            yield Problem((event.id,), "amount", cause, "excess_refund", warning=True)


def _agreement_fault(account: Account, agreement: ChargeAgreed) -> tuple[str, str] | None:
    charge = account.charge(agreement.charge)
    if charge is None:
        keys = [each.key for each in account.charges if each.kind == agreement.charge_kind][-3:]
        return "charge", f"the contract has no charge {agreement.charge}" + (
            f"; it has {', '.join(keys)}" if keys else ""
        )
    if within_formula(agreement.amount, charge) != agreement.amount:
        if charge.formula_amount is None:
            return "amount", "must not be negative"
        return "amount", f"must lie between 0 and the formula's amount, {charge.formula_amount:,} yen"
    if agreement.date < agreement.charge_day:
        return "date", f"is before {agreement.charge_day}, when the charge arose"
    return None
