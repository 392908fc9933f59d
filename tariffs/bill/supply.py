"""One billing period as a tariff sees it."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs.base.arithmetic import Exact
from tariffs.schema.terms import DIRECT_DEBIT, TerminationCause, Terms


class Cut(NamedTuple):
    """The part of a curtailment (緊急調整) that falls in one period."""

    hours: Fraction
    average_m3_per_hour: Decimal
    event: str


class Interruption(NamedTuple):
    """The days of an interruption of supply (供給中止) that count in one period."""

    first_day: date
    last_day: date
    event: str

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1


class Supply(NamedTuple):
    """Everything about a period that its bill depends on. Equal supplies have equal bills."""

    first_day: date
    last_day: date
    billing_month: str
    usage_m3: Exact
    meters: int
    terms: Terms
    opens_contract: bool
    opens_new_supply: bool = False
    termination_cause: TerminationCause | None = None
    cuts: tuple[Cut, ...] = ()
    interruptions: tuple[Interruption, ...] = ()
    # Whether a stop of supply (供給停止) ends it or comes just before it, and whether one lasts through all of it.
    adjoins_stop: bool = False
    is_stopped: bool = False
    # Whether the company made the closing read late.
    delayed_by_company: bool = False
    # Whether a mandate stands on the last day, and which of the contract's bills this is, from 1. Each is given only
    # where a discount or a fee may ask for it.
    has_mandate: bool = False
    bill_number: int | None = None

    def has_options(self, options: tuple[str, ...]) -> bool:
        """Tell whether the contract has all of these options."""
        stated = self.terms.options or ()
        return all(option in stated or (option == DIRECT_DEBIT and self.has_mandate) for option in options)

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1
