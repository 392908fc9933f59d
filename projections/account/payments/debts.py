"""The queue of debts, which money pays oldest first."""

from bisect import insort
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import chain
from typing import NamedTuple

from ledger.events.moving_in import BalanceBroughtForward
from projections.account.bills import Billed
from projections.account.charges import Charge


@dataclass(slots=True)
class Debt:
    """An unpaid part of a charge, invoice, refund or old balance. `key` is the charge's key, or the event's id."""

    key: str
    unpaid: int
    # Set on the part of a bill that was first asked for, which alone can be late.
    billed: Billed | None = None
    # Set on the part that brings a charge up to its whole amount.
    completes: Charge | None = None
    # Set on a debt from the old system.
    brought_forward: BalanceBroughtForward | None = None

    @property
    def pay_by(self) -> date | None:
        """The deadline of a bill or of an old balance."""
        if self.brought_forward:
            return self.brought_forward.deadline
        return self.billed.charge.pay_by if self.billed else None


class Moment(NamedTuple):
    """A point in the life of a queue: how many debts had joined it, and how many parts of them had been paid."""

    joined: int
    paid: int


class DebtQueue:
    """Debts in the order in which they joined, but for those from the old system, which go to the front.

    A payment costs only as much work as the debts that it reaches.
    """

    def __init__(self) -> None:
        # A paid debt stays in the list, so that each debt keeps its place.
        self._debts: list[Debt] = []
        self._first_unpaid = 0
        # (age order, place) for the debts from the old system that are not paid yet.
        self._front: list[tuple[tuple[object, ...], int]] = []
        self._places: dict[str, list[int]] = {}
        # (place, yen) for each part of a debt that has been paid, in order.
        self._paid: list[tuple[int, int]] = []
        self.total = 0

    def add(self, debt: Debt) -> None:
        self._places.setdefault(debt.key, []).append(len(self._debts))
        if debt.brought_forward:
            insort(self._front, (debt.brought_forward.age_order, len(self._debts)))
        self._debts.append(debt)
        self.total += debt.unpaid

    def unpaid(self) -> list[Debt]:
        return [debt for debt in self._debts[self._first_unpaid :] if debt.unpaid]

    def pay(self, amount: int, keys: Iterable[str] | None = None) -> tuple[list[Debt], int]:
        """Pay all debts, or those with these keys. Returns the debts that are now paid in full, and the yen left."""
        debts, cleared = self._debts, []
        places: Iterable[int] = range(self._first_unpaid, len(debts))
        if keys is not None:
            places = sorted([place for key in keys for place in self._places.get(key, ())])
        elif self._front:
            places = chain((place for _, place in self._front), places)
        for place in places:
            debt = debts[place]
            if paid := min(amount, debt.unpaid):
                debt.unpaid, amount, self.total = debt.unpaid - paid, amount - paid, self.total - paid
                self._paid.append((place, paid))
                if not debt.unpaid:
                    cleared.append(debt)
            if debt.unpaid:
                break
        while self._first_unpaid < len(debts) and not debts[self._first_unpaid].unpaid:
            self._first_unpaid += 1
        while self._front and not debts[self._front[0][1]].unpaid:
            del self._front[0]
        return cleared, amount

    def now(self) -> Moment:
        return Moment(len(self._debts), len(self._paid))

    def keys_paid_since(self, moment: Moment) -> list[str]:
        return [self._debts[place].key for place, _ in self._paid[moment.paid :]]

    def unpaid_at(self, moment: Moment) -> list[tuple[str, int]]:
        """Return (key, yen) for each debt that was unpaid at an earlier moment, by undoing what was paid since.

        A debt that has 1,000 yen left, and was paid 2,000 yen after the moment, had 3,000 yen left then.
        """
        left = [debt.unpaid for debt in self._debts]
        for place, paid in self._paid[moment.paid :]:
            left[place] += paid
        return [(self._debts[place].key, left[place]) for place in range(moment.joined) if left[place]]
