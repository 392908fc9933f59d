"""Up to which bill an account may be summed up in a CarriedState, and the making of that state.

There are two kinds. A safe state ends at a bill that is paid. An optimistic state ends at the last bill, which is not
paid yet, and assumes that it will be in time. With bills of 10 May (paid) and 10 June (due by 30 June), the safe state
has the day 10 May. The optimistic one has 10 June, and is used in July only if that bill was paid by 30 June.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date
from operator import attrgetter

from ledger.events.charge_key import parse_key
from ledger.events.generated import ContractYearSettled, InvoiceIssued
from ledger.events.money import PaymentReceived
from ledger.events.moving_in import BalanceBroughtForward
from ledger.events.usage import MeterAdded
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed
from projections.account.derive import Account
from projections.account.notices import streaks
from projections.account.snapshots.carried_state import CarriedState
from projections.account.snapshots.event_rules import (
    earliest_snapshot_day,
    may_add_a_debt,
    money_events,
    summed_up_events,
)
from tariffs.base.usage import total_usage

# After this many bills with no money at all, unpaid bills are summed up too.
_UNPAID_BILLS_KEPT = 3
_CHARGE_DAY, _DAY = attrgetter("charge.day"), attrgetter("day")


def _subject_day(invoice: InvoiceIssued) -> date:
    return invoice.subject.day


class _Issued:
    """Invoices by the day of their subject. Item n of `reach` and of `deferred_until` is about the first n of them.

    `reach` is the last day of any of their charges, or on which a correction among them was issued.
    """

    def __init__(self, invoices: Sequence[InvoiceIssued]) -> None:
        self.invoices = sorted(invoices, key=_subject_day)
        reach = deferred_until = date.min
        self.reach, self.deferred_until = [reach], [deferred_until]
        for invoice in self.invoices:
            reach = max(reach, invoice.through if invoice.revision else reach, *map(_CHARGE_DAY, invoice.lines))
            if invoice.deferred:
                deferred_until = max(deferred_until, invoice.through)
            self.reach.append(reach)
            self.deferred_until.append(deferred_until)


def latest_carried_state(account: Account) -> CarriedState | None:
    """Return the latest safe state from which this account can be resumed, or None.

    The account must need no correction or settlement, and raise no notice.
    """
    if not (earliest := earliest_snapshot_day(account.history)):
        return None
    first_open_day, issued = _first_open_day(account), _Issued(account.invoiced.invoices)
    for billed in reversed(account.bills):
        if billed.day < earliest:
            break
        if billed.day < first_open_day and (carried := _state_after(account, billed, issued)):
            return carried
    return account.carried


def optimistic_carried_state(account: Account, drafts: Sequence[InvoiceIssued]) -> CarriedState | None:
    """Return the state after the last bill if that alone is unpaid, or None.

    `drafts` are the invoices that are about to be issued. The account must be as they will leave it.
    """
    bills, allocation = account.bills, account.allocation
    if not bills or not (earliest := earliest_snapshot_day(account.history)):
        return None
    last = bills[-1]
    if last.day < earliest or last.day in allocation.cleared or len(allocation.debts) != 1:
        return None
    drafted = {line.charge for draft in drafts for line in draft.lines}
    for charge in account.charges:
        if charge.hold or (account.invoiced.awaits(charge) and charge.key not in drafted):
            return None
    carried = _state_after(account, last, _Issued([*account.invoiced.invoices, *drafts]), awaited_by=last.charge.pay_by)
    if carried is None or carried.oldest_unpaid_pay_by:
        return None
    return carried if [key for key, _ in carried.unpaid] == [last.charge.key] else None


def splits_a_penalty_year(history: History, reference: Reference, day: date, year_first_day: date) -> bool:
    """Tell whether a day is inside a contract year whose penalties will need all of that year's bills."""
    return year_first_day <= day and reference.tariff(history.tariff_on(day)).has_penalties


def _first_open_day(account: Account) -> date:
    """Return the day of the first charge that is held or not invoiced, or of the first bill that may yet be paid."""
    days = [charge.key.day for charge in account.charges if charge.hold or account.invoiced.awaits(charge)]
    unpaid = [billed.day for billed in account.bills if billed.day not in account.allocation.cleared]
    if unpaid and not _has_stopped_paying(account, unpaid):
        days.append(unpaid[0])
    return min(days, default=date.max)


def _has_stopped_paying(account: Account, unpaid: list[date]) -> bool:
    """Tell whether several bills are unpaid, and no money has moved since the first of them."""
    if len(unpaid) <= _UNPAID_BILLS_KEPT and not (account.carried and account.carried.oldest_unpaid_pay_by):
        return False
    return all(event.day < unpaid[0] for event in money_events(account.history))


def _state_after(
    account: Account, last: Billed, issued: _Issued, awaited_by: date | None = None
) -> CarriedState | None:
    """Return the state after a bill, or None if the account cannot be cut there."""
    allocation, day = account.allocation, last.day
    ended_years = bisect_left(account.years, True, key=lambda year: not year.ended_by or year.last_day > day)
    year = account.years[ended_years]
    if last.period.estimated or splits_a_penalty_year(account.history, account.reference, day, year.first_day):
        return None
    # A state keeps the order of the debts on its day, but not the deadlines by which that order changes later.
    if allocation.last_overtaking > day:
        return None
    # A meter that was added on this day may be unread, and then its first index is not cut to any decimals yet.
    if account.history.between(MeterAdded, day, day):
        return None
    count = bisect_right(issued.invoices, day, key=_subject_day)
    if issued.reach[count] > day:
        return None
    deferred_until = max(day, issued.deferred_until[count])
    if account.carried:
        deferred_until = max(deferred_until, account.carried.deferred_until)
    if deferred_until > day and may_add_a_debt(account.history, day, deferred_until):
        return None
    invoices = issued.invoices[:count]
    complete_on = _complete_on(account, day, invoices, year.first_day)
    paid_by, oldest_unpaid_pay_by = _payment_days(account, last, is_last_awaited=awaited_by is not None)
    debts, credit = allocation.queue_after(day)
    # A state keeps neither the place nor the deadline of a debt from the old system.
    if (old := account.history.of(BalanceBroughtForward)) and {each.id for each in old} & {key for key, _ in debts}:
        return None
    if oldest_unpaid_pay_by:
        # With a bill unpaid, any payment brings a replay, so what each debt is for no longer matters.
        debts, paid_by = [("", sum(amount for _, amount in debts))], date.max
    else:
        complete_on = max(complete_on, paid_by)
    year_usage_m3, year_billed = year.earlier_usage_m3, year.earlier_billed
    for billed in year.bills:
        if billed.day <= day:
            year_usage_m3 = total_usage((year_usage_m3, billed.period.usage_m3))
            year_billed += billed.charge.counted
    low_years, penalised_last_year = streaks(account, ended_years)
    return CarriedState(
        day=day,
        meters=last.period.indexes,
        totals=account.totals_of([charge for charge in account.charges if charge.key.day <= day], invoices, day),
        bills=(account.carried.bills if account.carried else 0) + bisect_right(account.bills, day, key=_DAY),
        year_first_day=year.first_day,
        year_end_month=year.end_month,
        year_usage_m3=year_usage_m3,
        year_billed=year_billed,
        low_years=low_years,
        penalised_last_year=penalised_last_year,
        debts=debts,
        credit=credit,
        joining=[
            (joins_on, order, key, amount)
            for joins_on, order, key, amount in allocation.joins
            if joins_on > day and parse_key(key).day <= day
        ],
        oldest_unpaid_pay_by=oldest_unpaid_pay_by,
        paid_by=paid_by,
        complete_on=complete_on,
        deferred_until=deferred_until,
        latest_pay_by=_latest_pay_by(account, day),
        awaited_by=awaited_by,
    )


def _latest_pay_by(account: Account, day: date) -> date:
    deadlines = [billed.charge.pay_by or date.min for billed in account.bills if billed.day <= day]
    return max([account.carried.latest_pay_by if account.carried else date.min, *deadlines])


def _complete_on(account: Account, day: date, invoices: list[InvoiceIssued], year_first_day: date) -> date:
    """Return the day by which all the summed-up invoices, settlements and decisions had been made."""
    days = [day]
    for event in summed_up_events(account.history):
        days.append(event.day)
    if account.carried:
        days.append(account.carried.complete_on)
    for invoice in invoices:
        days.append(invoice.through)
    for payment in account.history.of(PaymentReceived):
        if payment.received_on and payment.received_on <= day:
            days.append(payment.date)
    for settled in account.history.of(ContractYearSettled):
        if settled.first_day < year_first_day:
            days.append(settled.through)
    return max(days)


def _payment_days(account: Account, last: Billed, is_last_awaited: bool) -> tuple[date, date | None]:
    """Return the last day on which a bill up to `last` was paid, and the oldest deadline of one that was not."""
    earlier, paid_by, deadlines = account.carried, last.day, []
    if earlier:
        paid_by = max(paid_by, earlier.paid_by)
        if earlier.oldest_unpaid_pay_by:
            deadlines.append(earlier.oldest_unpaid_pay_by)
    for billed in account.bills:
        if billed.day > last.day:
            break
        if cleared_on := account.allocation.cleared.get(billed.day):
            paid_by = max(paid_by, cleared_on)
        elif billed.charge.pay_by and not (billed is last and is_last_awaited):
            deadlines.append(billed.charge.pay_by)
    return paid_by, min(deadlines) if deadlines else None
