"""Where the calculation stands after some read, so that it can go on from there. Only ever a cache."""

from datetime import date
from typing import NamedTuple

from ledger.history.metering import MeterIndex


class Totals(NamedTuple):
    charged: int = 0
    invoiced: int = 0
    paid: int = 0
    refunded: int = 0
    written_off: int = 0


class CarriedState(NamedTuple):
    """Stands in for the bills up to `day`, for every charge whose key is that early, and for the money until then."""

    day: date
    meters: list[MeterIndex]
    totals: Totals
    # The contract year that is running, with what it has come to so far.
    year_first_day: date
    year_end_month: str
    year_usage_m3: int
    year_billed: int
    low_years: int
    penalised_last_year: bool
    # The queue at the end of the day as (key, unpaid), and what joins it later as (day, turn, key, amount).
    debts: list[tuple[str, int]]
    credit: int
    joining: list[tuple[date, int, str, int]]
    oldest_unpaid_pay_by: date | None
    # A payment up to this day could change when one of these bills was paid.
    paid_by: date
    # As of an earlier day than this, some of what is summed up here had not happened.
    complete_on: date
    # Set if the last bill was still unpaid. The opening then holds only for a history that pays it by this day.
    awaited_by: date | None = None

    def covers(self, key: str) -> bool:
        return key[-10:] <= self.day.isoformat()
