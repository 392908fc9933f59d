"""When an account's past may be summed up in an Opening, and when that Opening still holds.

Both err towards no: the price of no is a replay, and the price of a wrong yes would be a wrong invoice.
"""

from collections.abc import Sequence
from datetime import date
from typing import Any

from ledger.events import GENERATED_MODELS
from ledger.events.contract import (
    ContractChanged,
    ContractStarted,
    ContractTransferred,
    EligibilityLapsed,
    EquipmentChanged,
    NoticeAcknowledged,
)
from ledger.events.debit import DebitFailed
from ledger.events.generated import ContractYearSettled, InvoiceIssued
from ledger.events.money import ChargeAgreed, DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.events.usage import CurtailmentRecorded, LoadRecorded, MeterRead, MeterReplaced
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed
from projections.account.derive import Account
from projections.account.notices import streaks
from projections.account.snapshots.carried_state import CarriedState
from tariffs.base.months import ONE_DAY

_FRAME = {
    ContractStarted,
    ContractChanged,
    EquipmentChanged,
    ContractTransferred,
    NoticeAcknowledged,
    CurtailmentRecorded,
}
_USAGE = {MeterRead, MeterReplaced, LoadRecorded}
_BY_DAY = _USAGE | {PaymentReceived, RefundPaid, DebtWrittenOff}
# After this many bills with no money at all, the next payment is not worth waiting for.
_UNPAID_BILLS_KEPT = 3


def is_needed(event: Any, carried: CarriedState) -> bool:
    """Whether the calculation still reads this event when it starts from the opening."""
    kind = type(event)
    if kind in _BY_DAY:
        return bool(event.date > carried.day)
    if kind is InvoiceIssued:
        return not carried.covers(event.subject)
    return kind in _FRAME or (kind is ContractYearSettled and event.first_day >= carried.year_first_day)


def survives(carried: CarriedState, event: Any) -> bool:
    """Whether it still holds, given one of the contract's events that was recorded after it was made."""
    kind = type(event)
    if kind is PaymentReceived:
        return not event.corrects and event.date > carried.paid_by
    if kind in _USAGE:
        return not event.corrects and event.date > carried.day
    return kind in GENERATED_MODELS


def was_paid_in_time(carried: CarriedState, history: History) -> bool:
    """Whether the bill that the opening awaited, if any, can no longer bring a late charge."""
    if not carried.awaited_by:
        return True
    # The bill is the oldest debt, so it gets every payment that does not name a later invoice.
    later, paid = [invoice.number for invoice in history.of(InvoiceIssued)], 0
    for payment in history.of(PaymentReceived):
        if payment.date <= carried.awaited_by and payment.invoice not in later:
            paid += payment.amount
    return paid >= carried.debts[0][1]


def suits_tariff(carried: CarriedState, history: History, reference: Reference) -> bool:
    """Penalties look back over a whole contract year, so under them only the end of one will do."""
    return carried.year_first_day > carried.day or not reference.tariff(history.started.tariff).has_penalties


def latest_carried_state(account: Account) -> CarriedState | None:
    """The latest there is. The account must need no correction or settlement, and raise no notice."""
    history = account.history
    if not (earliest := _earliest_day(history)):
        return None
    unfinished = [
        charge.key[-10:] for charge in account.charges if charge.hold or charge.key not in account.invoiced.lines
    ]
    before = date.fromisoformat(min(unfinished)) if unfinished else date.max
    unpaid = [billed.day for billed in account.bills if billed.day not in account.allocation.cleared]
    is_unpaying = bool(account.carried and account.carried.oldest_unpaid_pay_by) or len(unpaid) > _UNPAID_BILLS_KEPT
    if unpaid and not (is_unpaying and _no_money_since(history, unpaid[0])):
        before = min(before, unpaid[0])
    for billed in reversed(account.bills):
        if billed.day < earliest:
            break
        if billed.day < before and (carried := _state_after(account, billed)):
            return carried
    return account.carried


def optimistic_carried_state(account: Account, drafts: Sequence[InvoiceIssued]) -> CarriedState | None:
    """After the last bill, if that alone is unpaid. `drafts` are about to be issued, and change nothing else."""
    bills, allocation = account.bills, account.allocation
    if not bills or not (earliest := _earliest_day(account.history)):
        return None
    last = bills[-1]
    debts, _ = allocation.queues[last.day]
    if last.day < earliest or last.day in allocation.cleared or len(debts) != 1 or debts[0][0] != last.charge.key:
        return None
    drafted = [line.charge for draft in drafts for line in draft.lines]
    for charge in account.charges:
        if charge.hold or not (charge.key in drafted or charge.key in account.invoiced.lines):
            return None
    carried = _state_after(account, last, drafts, last.charge.pay_by)
    return carried if carried and not (carried.joining or carried.oldest_unpaid_pay_by) else None


def _earliest_day(history: History) -> date | None:
    """On which an opening may be made. None if on no day."""
    if not history.exists or history.terminated or history.of(EligibilityLapsed):
        return None
    days = [history.started.start + ONE_DAY, history.timeline[-1].since - ONE_DAY]
    for agreement in history.of(ChargeAgreed):
        days.append(agreement.charge_day)
    for failure in history.of(DebitFailed):
        days.append(failure.date)
    for read in history.of(MeterRead):
        if read.corrects:
            days.append(read.date)
    return max(days)


def _no_money_since(history: History, day: date) -> bool:
    return all(
        each.date < day for kind in (PaymentReceived, RefundPaid, DebtWrittenOff) for each in history.of(kind)[-1:]
    )


def _state_after(
    account: Account, last: Billed, drafts: Sequence[InvoiceIssued] = (), awaited_by: date | None = None
) -> CarriedState | None:
    history, allocation, earlier, day = account.history, account.allocation, account.carried, last.day
    cut, ended_years = day.isoformat(), 0
    while (year := account.years[ended_years]).ended_by and year.last_day <= day:
        ended_years += 1
    has_penalties = account.reference.tariff(history.started.tariff).has_penalties
    if last.period.estimated or (has_penalties and year.first_day <= day):
        return None
    invoices, dated = [], [day, earlier.complete_on] if earlier else [day]
    for invoice in (*account.invoiced.invoices, *drafts):
        if invoice.subject[-10:] <= cut:
            if (invoice.revision or invoice.deferred) and invoice.through > day:
                return None
            for line in invoice.lines:
                if line.charge[-10:] > cut:
                    return None
            invoices.append(invoice)
            dated.append(invoice.through)
    for settled in history.of(ContractYearSettled):
        if settled.first_day < year.first_day:
            dated.append(settled.through)
    for agreement in history.of(ChargeAgreed):
        dated.append(agreement.date)
    paid_by = max(day, earlier.paid_by) if earlier else day
    unpaid = [earlier.oldest_unpaid_pay_by] if earlier and earlier.oldest_unpaid_pay_by else []
    for billed in account.bills:
        if billed.day <= day and (cleared_on := allocation.cleared.get(billed.day)):
            paid_by = max(paid_by, cleared_on)
        elif billed.charge.pay_by and (billed.day < day or (billed is last and not awaited_by)):
            unpaid.append(billed.charge.pay_by)
    year_usage_m3, year_billed = year.earlier_usage_m3, year.earlier_billed
    for billed in year.bills:
        if billed.day <= day:
            year_usage_m3, year_billed = year_usage_m3 + billed.period.usage_m3, year_billed + billed.charge.due
    debts, credit = allocation.queues[day]
    return CarriedState(
        day,
        last.period.indexes,
        account.totals_of([charge for charge in account.charges if charge.key[-10:] <= cut], invoices, day),
        year.first_day,
        year.end_month,
        year_usage_m3,
        year_billed,
        *streaks(account, ended_years),
        # With a bill unpaid any payment brings a replay, so what each debt is for no longer matters.
        [("", sum(amount for _, amount in debts))] if unpaid else debts,
        credit,
        [each for each in allocation.joins if each[0] > day and each[2][-10:] <= cut],
        min(unpaid) if unpaid else None,
        date.max if unpaid else paid_by,
        max(dated) if unpaid else max(paid_by, *dated),
        awaited_by,
    )
