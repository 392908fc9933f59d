"""When an account's past may be summed up in an Opening, and when that Opening still holds.

Both err towards no: the price of no is a replay, and the price of a wrong yes would be a wrong invoice.
"""

from collections.abc import Iterable, Sequence
from datetime import date

from ledger.events.base import ContractEvent, Event
from ledger.events.contract import (
    ContractChanged,
    ContractStarted,
    ContractTransferred,
    EligibilityLapsed,
    EquipmentChanged,
    NoticeAcknowledged,
)
from ledger.events.debit import DebitFailed
from ledger.events.money import ChargeAgreed, DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.events.own import ContractYearSettled, InvoiceIssued, Own
from ledger.events.usage import CurtailmentRecorded, LoadRecorded, MeterRead, MeterReplaced
from ledger.history import History
from ledger.reference import Reference
from projections.account.bills import Billed
from projections.account.derive import Account
from projections.account.notices import streaks
from projections.account.opening import Opening, Totals
from tariffs.months import ONE_DAY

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


def is_needed(event: Event, opening: Opening) -> bool:
    """Whether the calculation still reads this event when it starts from the opening."""
    if type(event) is InvoiceIssued:
        return not opening.covers(event.subject)
    if type(event) is ContractYearSettled:
        return event.first_day >= opening.year_first_day
    return type(event) in _FRAME or (
        type(event) in _BY_DAY and isinstance(event, ContractEvent) and event.day > opening.day
    )


def still_holds(opening: Opening, later: Iterable[Event]) -> bool:
    """Given the contract's events that were recorded after it was made."""
    for event in later:
        if isinstance(event, Own):
            continue
        if event.corrects or not isinstance(event, ContractEvent):
            return False
        if not (
            event.day > opening.paid_by
            if type(event) is PaymentReceived
            else type(event) in _USAGE and event.day > opening.day
        ):
            return False
    return True


def was_paid_in_time(opening: Opening, history: History) -> bool:
    """Whether the bill that the opening awaited, if any, can no longer bring a late charge."""
    if not opening.awaited_by:
        return True
    # The bill is the oldest debt, so it gets every payment that does not name a later invoice.
    later = [invoice.number for invoice in history.of(InvoiceIssued)]
    payments = history.of(PaymentReceived)
    paid = sum([each.amount for each in payments if each.date <= opening.awaited_by and each.invoice not in later])
    return paid >= opening.debts[0][1]


def suits_tariff(opening: Opening, history: History, reference: Reference) -> bool:
    """Penalties look back over a whole contract year, so under them only the end of one will do."""
    return opening.year_first_day > opening.day or not reference.tariff(history.started.tariff).has_penalties


def opening_of(account: Account) -> Opening | None:
    """The latest there is. The account must need no correction or settlement, and raise no notice."""
    history = account.history
    if not (earliest := _earliest_day(history)):
        return None
    unfinished = [
        charge.key[-10:] for charge in account.charges if charge.hold or charge.key not in account.invoiced.lines
    ]
    before = date.fromisoformat(min(unfinished)) if unfinished else date.max
    unpaid = [billed.day for billed in account.bills if billed.day not in account.settlement.cleared]
    is_unpaying = bool(account.opening and account.opening.oldest_unpaid_pay_by) or len(unpaid) > _UNPAID_BILLS_KEPT
    if unpaid and not (is_unpaying and _no_money_since(history, unpaid[0])):
        before = min(before, unpaid[0])
    for billed in reversed(account.bills):
        if billed.day < earliest:
            break
        if billed.day < before and (opening := _opening_after(account, billed)):
            return opening
    return account.opening


def hopeful_opening_of(account: Account, drafts: Sequence[InvoiceIssued]) -> Opening | None:
    """After the last bill, if that alone is unpaid. `drafts` are about to be issued, and change nothing else."""
    bills, settlement = account.bills, account.settlement
    if not bills or not (earliest := _earliest_day(account.history)):
        return None
    last = bills[-1]
    debts, _ = settlement.queues[last.day]
    if last.day < earliest or last.day in settlement.cleared or [key for key, _ in debts] != [last.charge.key]:
        return None
    invoiced = {*account.invoiced.lines, *[line.charge for draft in drafts for line in draft.lines]}
    if any(charge.hold or charge.key not in invoiced for charge in account.charges):
        return None
    opening = _opening_after(account, last, drafts, last.charge.pay_by)
    return opening if opening and not (opening.joining or opening.oldest_unpaid_pay_by) else None


def _earliest_day(history: History) -> date | None:
    """On which an opening may be made. None if on no day."""
    if not history.exists or history.terminated or history.of(EligibilityLapsed):
        return None
    days = [history.started.start + ONE_DAY, history.timeline[-1].since - ONE_DAY]
    days += [each.charge_day for each in history.of(ChargeAgreed)]
    days += [each.date for each in history.of(DebitFailed)]
    days += [each.date for each in history.of(MeterRead) if each.corrects]
    return max(days)


def _no_money_since(history: History, day: date) -> bool:
    return all(
        each.date < day for kind in (PaymentReceived, RefundPaid, DebtWrittenOff) for each in history.of(kind)[-1:]
    )


def _opening_after(
    account: Account, last: Billed, drafts: Sequence[InvoiceIssued] = (), awaited_by: date | None = None
) -> Opening | None:
    history, settlement, earlier, day = account.history, account.settlement, account.opening, last.day
    cut = day.isoformat()
    index = next(index for index, year in enumerate(account.years) if not year.ended_by or year.last_day > day)
    year = account.years[index]
    has_penalties = account.reference.tariff(history.started.tariff).has_penalties
    if last.period.estimated or (has_penalties and year.first_day <= day):
        return None
    invoices = [invoice for invoice in (*account.invoiced.invoices, *drafts) if invoice.subject[-10:] <= cut]
    for invoice in invoices:
        joins_later = (invoice.revision or invoice.deferred) and invoice.through > day
        if joins_later or any(line.charge[-10:] > cut for line in invoice.lines):
            return None
    charges = [charge for charge in account.charges if charge.key[-10:] <= cut]
    bills = [billed.charge for billed in account.bills if billed.day < day or (billed is last and not awaited_by)]
    unpaid = [each.pay_by for each in bills if each.pay_by and each.date not in settlement.cleared]
    unpaid += filter(None, [earlier and earlier.oldest_unpaid_pay_by])
    debts, credit = settlement.queues[day]
    paid_by = max(
        day, earlier.paid_by if earlier else day, *(on for bill, on in settlement.cleared.items() if bill <= day)
    )
    dated = (
        *(each.through for each in invoices),
        *(each.through for each in history.of(ContractYearSettled) if each.first_day < year.first_day),
        *(each.date for each in history.of(ChargeAgreed)),
        earlier.complete_on if earlier else day,
    )
    before = earlier.totals if earlier else Totals()
    paid = sum(each.amount for each in history.of(PaymentReceived) if each.date <= day)
    refunded = sum(each.amount for each in history.of(RefundPaid) if each.date <= day)
    written_off = sum(each.amount for each in history.of(DebtWrittenOff) if each.date <= day)
    so_far = [billed for billed in year.bills if billed.day <= day]
    return Opening(
        day,
        last.period.mounted,
        Totals(
            before.charged + sum(charge.due for charge in charges),
            before.invoiced + sum(invoice.total for invoice in invoices),
            before.paid + paid,
            before.refunded + refunded,
            before.written_off + written_off,
        ),
        year.first_day,
        year.end_month,
        year.earlier_usage_m3 + sum(billed.period.usage_m3 for billed in so_far),
        year.earlier_billed + sum(billed.charge.due for billed in so_far),
        *streaks(account, index),
        # With a bill unpaid any payment brings a replay, so what each debt is for no longer matters.
        [("", sum(amount for _, amount in debts))] if unpaid else debts,
        credit,
        [each for each in settlement.joins if each[0] > day and each[2][-10:] <= cut],
        min(unpaid, default=None),
        date.max if unpaid else paid_by,
        max(day, *dated, *([] if unpaid else [paid_by])),
        awaited_by,
    )
