"""The state of a contract's calculation after one of its bills, from which the calculation can go on."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from ledger.events.charge_key import ChargeKey
from ledger.history.meters import MeterIndex
from tariffs.base.usage import Usage


class NeedsReplay(Exception):
    """The calculation has found that it cannot go on from a carried state."""


class Totals(NamedTuple):
    """A contract's sums, in yen."""

    charged: int = 0
    invoiced: int = 0
    paid: int = 0
    refunded: int = 0
    written_off: int = 0
    brought_forward: int = 0
    # As the books have it. `paid` includes it, and is net of the payments that were returned.
    recovered: int = 0

    @property
    def settled(self) -> int:
        """What a balance takes off the charges, or off the invoices."""
        return self.paid + self.written_off - self.refunded - self.brought_forward - self.recovered


class CarriedState(NamedTuple):
    """Sums up the bills up to `day`, every charge whose key has a day that early, and the money until then."""

    day: date
    meters: list[MeterIndex]
    totals: Totals
    # How many bills there have been. Discounts and fees may ask for that.
    bills: int
    # The contract year that is running, with its usage and its bills so far.
    year_first_day: date
    year_end_month: str
    year_usage_m3: Usage
    year_billed: int
    # How many years running have had low usage, and whether the last one had a penalty.
    low_years: int
    penalised_last_year: bool
    # The queue of debts at the end of `day`, as (key, yen unpaid), and the customer's credit then.
    debts: list[tuple[str, int]]
    credit: int
    # The parts of summed-up charges that join that queue later, as (day, order within the day, key, yen).
    joining: list[tuple[date, int, str, int]]
    oldest_unpaid_pay_by: date | None
    # A payment up to this day could change when one of the summed-up bills was paid.
    paid_by: date
    # As of a day before this one, some of what is summed up had not happened yet.
    complete_on: date
    # The last day on which a summed-up bill was invoiced late and so joined the queue, or else `day`. A bill of a day
    # up to this one would join the queue before it.
    deferred_until: date
    # The latest deadline of a summed-up bill. A later bill that is due before it could be paid before it.
    latest_pay_by: date
    # Set if the last bill was still unpaid. The state then holds only for a history that pays it by this day.
    awaited_by: date | None = None

    @property
    def unpaid(self) -> list[tuple[str, int]]:
        """What is in the queue of debts or will join it, as (key, yen)."""
        return [*self.debts, *[(key, yen) for _, _, key, yen in self.joining]]

    def covers(self, key: ChargeKey, later_one_offs: Collection[ChargeKey]) -> bool:
        """Tell whether a charge is summed up in this state. A one-off charge's key has no day to tell by."""
        return key.day <= self.day and key not in later_one_offs
