"""The queue of debts, which money pays from the front."""

from bisect import bisect_left, insort
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import Any, NamedTuple

from ledger.events.moving_in import BalanceBroughtForward
from projections.account.bills import Billed
from projections.account.charges import Charge

_RANK = attrgetter("rank")
# The place of the old system's debts, which are ahead of all others.
_FRONT = -1


@dataclass(slots=True, eq=False)
class Debt:
    """An unpaid part of a charge, invoice, refund or old balance. `key` is the charge's key, or the event's id."""

    key: str
    unpaid: int
    # The deadline of a bill or of an old balance.
    pay_by: date | None = None
    # Set on the part of a bill that was first asked for, which alone can be late.
    billed: Billed | None = None
    # Set on the part that brings a charge up to its whole amount.
    completes: Charge | None = None
    # Set on a debt from the old system.
    brought_forward: BalanceBroughtForward | None = None
    # What was paid of it by payments that are still to be returned.
    to_reopen: int = 0
    # What the queue is sorted by. It begins with a place, which is the debt's own unless it went ahead of another.
    rank: tuple[Any, ...] = ()


class Moment(NamedTuple):
    """A point in the life of a queue: how many debts had joined it, and how many parts of them had been paid."""

    joined: int
    paid: int


class DebtQueue:
    """Debts in the order in which they joined, but for those from the old system, which go to the front.

    A payment costs only as much work as the debts that it reaches.
    """

    def __init__(self) -> None:
        self._joined: list[Debt] = []
        self._by_key: dict[str, list[Debt]] = {}
        self._latest_pay_by = date.min
        # The debts that are not paid in full, in the order in which money pays them.
        self.unpaid: list[Debt] = []
        # (debt, yen) for each part that has been paid, in order. A part that is owed again has negative yen.
        self._paid: list[tuple[Debt, int]] = []
        self.total = 0

    def add(self, debt: Debt, by_deadline: bool = False) -> bool:
        """Add a debt, and tell whether it went ahead of a bill. It does so `by_deadline`, if that bill is due later."""
        place, overtaken = len(self._joined), None
        if debt.brought_forward:
            debt.rank = _FRONT, debt.brought_forward.age_order
        else:
            if by_deadline and debt.pay_by and debt.pay_by < self._latest_pay_by:
                overtaken = self._first_bill_due_after(debt.pay_by)
            debt.rank = overtaken.rank[0] if overtaken else place, debt.pay_by, place
            self._latest_pay_by = max(self._latest_pay_by, debt.pay_by or date.min)
        self._joined.append(debt)
        self._by_key.setdefault(debt.key, []).append(debt)
        insort(self.unpaid, debt, key=_RANK)
        self.total += debt.unpaid
        return overtaken is not None

    def _first_bill_due_after(self, day: date) -> Debt | None:
        return next((debt for debt in self.unpaid if not debt.brought_forward and (debt.pay_by or day) > day), None)

    def pay(self, amount: int, keys: Iterable[str] | None = None) -> tuple[list[tuple[Debt, int]], int]:
        """Pay all debts, or those with these keys. Returns (debt, yen) for each part paid, and the yen left."""
        debts, parts = self.unpaid, []
        if keys is not None:
            debts = sorted([debt for key in keys for debt in self._by_key.get(key, ()) if debt.unpaid], key=_RANK)
        for debt in debts:
            if not amount:
                break
            paid = min(amount, debt.unpaid)
            debt.unpaid, amount, self.total = debt.unpaid - paid, amount - paid, self.total - paid
            parts.append((debt, paid))
        for debt, _ in parts:
            if not debt.unpaid:
                del self.unpaid[0 if keys is None else bisect_left(self.unpaid, debt.rank, key=_RANK)]
        self._paid += parts
        return parts, amount

    def reopen(self, debt: Debt, amount: int) -> None:
        """Make a part that was paid owed again, at the debt's old place."""
        if not debt.unpaid:
            insort(self.unpaid, debt, key=_RANK)
        debt.unpaid, self.total = debt.unpaid + amount, self.total + amount
        self._paid.append((debt, -amount))

    def now(self) -> Moment:
        return Moment(len(self._joined), len(self._paid))

    def paid_since(self, moment: Moment) -> list[tuple[Debt, int]]:
        return self._paid[moment.paid :]

    def unpaid_at(self, moment: Moment) -> list[tuple[str, int]]:
        """Return (key, yen) for each debt that was unpaid at an earlier moment, by undoing what was paid since.

        A debt that has 1,000 yen left, and was paid 2,000 yen after the moment, had 3,000 yen left then.
        """
        left = {debt: debt.unpaid for debt in self._joined}
        for debt, paid in self.paid_since(moment):
            left[debt] += paid
        return [(debt.key, left[debt]) for debt in sorted(filter(left.get, self._joined[: moment.joined]), key=_RANK)]
