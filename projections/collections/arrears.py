"""Where the collection of a contract's debts stands, and which reminders and stop notices are due.

Take a read of 10 May that is due by 30 May, with `remind_days` 10, `stop_days` 50 and `notice_days` 15 and 5. The
reminder is due on 9 June, and supply may be stopped from 29 June, so the notices are due on 14 and 24 June. If the
first is issued only on 20 June, that day moves to 5 July, and the second notice to 30 June.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from ledger.events.base import GENERATED_PREFIX
from ledger.events.collections import REMINDER, CollectionPolicySet, ReminderIssued
from ledger.events.generated import InvoiceIssued
from ledger.events.money import DebtWrittenOff, PaymentReceived
from ledger.history.contract import History
from ledger.history.debits import outstanding_debits
from ledger.history.old_debts import first_id
from ledger.history.reference import Reference
from ledger.history.returns import returned_payments
from ledger.history.stops import Stop, stops_of
from projections.account.payments.invoice_debts import payable_from
from projections.books.known_debts import debtor_of, is_earlier_holders
from projections.books.open_items import OpenItem
from projections.debits.drafts import debt_name
from tariffs.base.months import ONE_DAY


class Claim(NamedTuple):
    """An unpaid debt, with what has been sent for it in order, and whether a debit for it is at the bank."""

    item: OpenItem
    sent: list[ReminderIssued]
    is_at_the_bank: bool

    def stop_day(self, policy: CollectionPolicySet) -> date:
        """Return the first day on which supply may be stopped, if the remaining notices are not late."""
        announced = [notice.stop_day for notice in self.sent if notice.stop_day]
        return max(payable_from(self.item.debt) + timedelta(policy.stop_days), self.item.pay_by + ONE_DAY, *announced)

    def notices_left(self, policy: CollectionPolicySet) -> list[int]:
        """Return those of `notice_days` that are still to come, the next one first."""
        given = [notice.days_before for notice in self.sent if notice.days_before]
        return sorted((days for days in policy.notice_days if not given or days < min(given)), reverse=True)


def days_that_may_be_reminded(policy: CollectionPolicySet, day: date) -> tuple[date, date]:
    """Return the latest deadline of a debt that may get a reminder on a day, and the latest date for a stop notice.

    With 10 days to a reminder, 50 to a stop and a notice 15 days before it, 30 June gives 20 June and 26 May.
    """
    due_by = day - timedelta(max(policy.remind_days, 1))
    if not policy.notice_days:
        return due_by, date.min
    return due_by, day - timedelta(policy.stop_days - max(policy.notice_days))


class Arrears:
    """One contract's unpaid debts. `stop` is the stop of supply that has not been resumed, if there is one."""

    def __init__(self, history: History, reference: Reference, unpaid: Sequence[OpenItem]) -> None:
        self._history, self._reference = history, reference
        sent: dict[str, list[ReminderIssued]] = {}
        for reminder in history.of(ReminderIssued):
            sent.setdefault(reminder.debt, []).append(reminder)
        at_the_bank = {debit.debt for debit in outstanding_debits(history, reference.cancelled_requests)}
        self.claims = [
            Claim(item, sent.get(first_id(history, item.debt), []), debt_name(history, item.debt) in at_the_bank)
            for item in unpaid
        ]
        self.stop: Stop | None = next((stop for stop in stops_of(history) if not stop.resumed), None)

    def _can_stop_for(self, claim: Claim, day: date) -> bool:
        history = self._history
        has_ended = history.terminated is not None and history.terminated.date <= day
        return not (self.stop or has_ended or claim.is_at_the_bank or is_earlier_holders(history, claim.item.debt, day))

    def fully_warned(self) -> list[Claim]:
        """Return the claims for which every notice is out."""
        policy = self._reference.collection_policy
        return [claim for claim in self.claims if claim.sent and not claim.notices_left(policy)] if policy else []

    def may_stop_from(self) -> date | None:
        """Return the first day on which supply may be stopped, or None unless every notice for some debt is out."""
        if not (policy := self._reference.collection_policy):
            return None
        ready = (claim for claim in self.fully_warned() if self._can_stop_for(claim, date.max))
        return min((claim.stop_day(policy) for claim in ready), default=None)

    def resume_from(self) -> date | None:
        """Return the day since which a stopped customer has owed nothing overdue, or None.

        A debt that was written off was not paid, so it is None too while no payment has followed the stop.
        """
        history = self._history
        if not self.stop or history.terminated:
            return None
        stopped, returned = self.stop.stopped.date, {payment.id for _, payment in returned_payments(history)}
        paid = [
            payment.date
            for payment in history.of(PaymentReceived)
            if payment.date >= stopped and payment.id not in returned
        ]
        if not paid and any(write_off.date >= stopped for write_off in history.of(DebtWrittenOff)):
            return None
        day = max([stopped, *(payment.date for payment in history.of(PaymentReceived))])
        own = (claim for claim in self.claims if not is_earlier_holders(history, claim.item.debt, date.max))
        return None if any(claim.item.pay_by < day for claim in own) else day

    def reminders_due(self, day: date, derived_at: int) -> Iterator[ReminderIssued]:
        """Yield the reminders and stop notices that a run of this day issues."""
        if not ((policy := self._reference.collection_policy) and self._history.exists):
            return
        for claim in self.claims:
            overdue_days = (day - claim.item.pay_by).days
            if overdue_days <= 0 or claim.is_at_the_bank or any(sent.date > day for sent in claim.sent):
                continue
            if overdue_days >= policy.remind_days and all(sent.stage != REMINDER for sent in claim.sent):
                yield self._draft(claim, REMINDER, day, derived_at)
            if (left := claim.notices_left(policy)) and self._can_stop_for(claim, day):
                stop_day = day + timedelta(left[0])
                if stop_day >= claim.stop_day(policy):
                    number = sum(sent.stage != REMINDER for sent in claim.sent) + 1
                    notice = self._draft(claim, f"stop_notice_{number}", day, derived_at)
                    yield notice.model_copy(update={"stop_day": stop_day, "days_before": left[0]})

    def _draft(self, claim: Claim, stage: str, day: date, derived_at: int) -> ReminderIssued:
        history, (debt, unpaid, pay_by), issuer = self._history, claim.item, self._reference.issuer
        invoice = debt.number if isinstance(debt, InvoiceIssued) else None
        return ReminderIssued(
            type="reminder_issued",
            id=f"{GENERATED_PREFIX}{stage}/{invoice or f'of/{first_id(history, debt)}'}",
            contract=history.contract,
            date=day,
            stage=stage,
            amount=unpaid,
            debt=first_id(history, debt),
            invoice=invoice,
            pay_by=pay_by,
            derived_at=derived_at,
            customer_event=debtor_of(history, debt, day).id,
            issuer_event=issuer.id if issuer else None,
        )
