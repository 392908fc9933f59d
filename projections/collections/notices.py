"""The notices about money: who may be stopped, who should be resumed, and what bears on a debit at the bank."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from operator import attrgetter

from ledger.events.collections import ReminderIssued, SupplyStopped
from ledger.history.contract import History
from ledger.history.debits import bears_on_a_debit, outstanding_debits
from ledger.history.reference import Reference
from projections.account.notices import Attention, acknowledged, notice
from projections.books.known_debts import known_debts
from projections.books.open_items import OpenItems
from projections.collections.arrears import Arrears
from projections.debits.drafts import debt_name
from tariffs.base.labels import word
from tariffs.base.messages import Message, clauses
from tariffs.base.values import quoted

# A notice of this reason is listed only from its date on.
MAY_STOP = "may_stop"
MONEY_REASONS = (MAY_STOP, "should_resume", "debit_at_bank")


def money_notices(whole: History, reference: Reference) -> list[Attention]:
    """Return a contract's notices that have not been acknowledged."""
    if not whole.exists:
        return []
    found = list(_debit_notices(whole, reference)) if reference.latest_rules.debit_notices else []
    if may_have_supply_notices(whole, reference):
        found += _supply_notices(whole.contract, Arrears(whole, reference, known_debts(whole, reference)))
    done = acknowledged(whole)
    return [item for item in found if item.key not in done]


def is_listed(item: Attention, day: date) -> bool:
    return item.reason != MAY_STOP or item.date <= day


def may_have_supply_notices(history: History, reference: Reference) -> bool:
    """Tell whether supply is stopped, or a debt is unpaid after its last notice. It needs no whole history."""
    if not history.of(SupplyStopped) and not history.of(ReminderIssued):
        return False
    arrears = Arrears(history, reference, OpenItems(history, reference.rules_on).unpaid)
    return arrears.stop is not None or bool(arrears.fully_warned())


def _supply_notices(contract: str, arrears: Arrears) -> Iterator[Attention]:
    if day := arrears.may_stop_from():
        detail = Message("notice.may_stop", amount=sum(claim.item.unpaid for claim in arrears.claims if claim.sent))
        yield notice(contract, "may_stop", day, detail, word("remedy.pay_or_stop"))
    if (day := arrears.resume_from()) and arrears.stop:
        detail = Message("notice.should_resume", day=arrears.stop.stopped.date)
        yield notice(contract, "should_resume", day, detail, word("remedy.resume"))


def _debit_notices(history: History, reference: Reference) -> Iterator[Attention]:
    """Yield a notice for each debit day whose debits are more than is owed, or were followed by a change."""
    if not (debits := outstanding_debits(history, reference.cancelled_requests)):
        return
    unpaid = {debt_name(history, item.debt): item.unpaid for item in OpenItems(history, reference.rules_on).unpaid}
    for day, group in groupby(sorted(debits, key=attrgetter("date")), attrgetter("date")):
        of_day, causes = list(group), []
        if excess := sum(max(debit.amount - unpaid.get(debit.debt, 0), 0) for debit in of_day):
            causes.append(Message("notice.debit_excess", excess=excess))
        since = history.first_known(of_day[0].id)
        if changes := [event for position, event in history.recorded if position > since and bears_on_a_debit(event)]:
            last = changes[-1]
            causes.append(
                Message("notice.debit_changed", kind=Message(f"event_type.{last.type}"), event=quoted(last.id))
            )
        if causes:
            amount = sum(debit.amount for debit in of_day)
            detail = Message("notice.debit_at_bank", amount=amount, request=of_day[0].request, causes=clauses(causes))
            yield notice(history.contract, "debit_at_bank", day, detail, word("remedy.stop_debit"))
