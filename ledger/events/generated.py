"""Events that only the ledger writes. Their ids say what they are about, so that none can be stored twice."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Literal

from pydantic import PlainSerializer

from ledger.events.base import DatedEvent, Event
from ledger.events.charge_key import ChargeKey
from ledger.events.traits import Dated, OnSnapshot, Traits
from tariffs.base.arithmetic import plain
from tariffs.base.values import Day, Record

Figure = Annotated[Decimal, PlainSerializer(lru_cache(lambda number: plain(number)), return_type=str, when_used="json")]
# A JSON integer in whole m³, and a decimal string in tenths.
StoredUsage = Annotated[
    int | Decimal,
    PlainSerializer(lambda m3: m3 if isinstance(m3, int) else plain(m3), return_type=int | str, when_used="json"),
]


class GeneratedEvent(Event):
    """An event that the ledger writes itself, and refuses from any sender."""

    id: str  # made from a contract's id, so it may be longer than a sender's


class InvoiceLine(Record):
    """What an invoice adds to a charge. `previous` is what earlier invoices had come to."""

    charge: ChargeKey
    date: date
    amount: int
    previous: int = 0
    tax_percent: Figure | None = None
    subsidy: int = 0
    # As a one-off charge gives them.
    description: str | None = None
    account: str | None = None


class InvoiceTax(Record):
    percent: Figure
    taxable: int
    tax: int


class InvoiceIssued(GeneratedEvent, DatedEvent):
    """An invoice (請求書) or, with a `revision`, the correction of its `original`."""

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=True, on_snapshot=OnSnapshot.RESULT
    )

    type: Literal["invoice_issued"]
    number: int
    subject: ChargeKey
    revision: int = 0
    original: int | None = None
    through: date
    derived_at: int
    deferred: bool = False
    pay_by: date | None = None
    lines: tuple[InvoiceLine, ...]
    total: int
    taxes: tuple[InvoiceTax, ...] = ()
    customer_event: str
    issuer_event: str | None = None
    causes: tuple[str, ...] = ()

    @property
    def affects_from(self) -> Day:
        return self.subject.day

    @property
    def tax(self) -> int:
        return sum(rate.tax for rate in self.taxes)


class InvoiceReissued(GeneratedEvent, DatedEvent):
    """An invoice again, with its particulars as corrected (修正した適格請求書). It asks for nothing more.

    `date` and `subject` are those of the `original`, which may be a correction.
    """

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.RESULT
    )

    type: Literal["invoice_reissued"]
    number: int
    original: int
    subject: ChargeKey
    issued_on: date
    derived_at: int
    customer_event: str
    issuer_event: str | None = None

    @property
    def affects_from(self) -> Day:
        return self.subject.day


class SettledPenalty(Record):
    charge: ChargeKey
    amount: int | None = None


class ContractYearSettled(GeneratedEvent, DatedEvent):
    """The totals of a contract year, on its last day. A later `revision` replaces an earlier one."""

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.YEAR_RESULT
    )

    type: Literal["contract_year_settled"]
    first_day: date
    revision: int = 0
    through: date
    derived_at: int
    ended_by: Literal["anniversary", "change", "termination", "withdrawn"]
    usage_m3: StoredUsage = 0
    billed: int = 0
    penalties: tuple[SettledPenalty, ...] = ()

    @property
    def affects_from(self) -> Day:
        return self.first_day


class UnitPricesFixed(GeneratedEvent):
    """A tariff version's unit prices (調整単位料金) for a month. A later `revision` replaces an earlier one."""

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["unit_prices_fixed"]
    tariff: str
    version: date
    month: str
    revision: int = 0
    derived_at: int
    average_price: int | None = None
    price_change: int | None = None
    subsidy_yen_per_m3: Figure
    unit_prices: tuple[Figure, ...]


class BillingRunCompleted(GeneratedEvent):
    """A run has issued all that it could up to `through`, from the events up to position `seen`."""

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["billing_run_completed"]
    through: date
    seen: int


class ContractForgotten(GeneratedEvent, DatedEvent):
    """The personal details beside these positions have been erased."""

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["contract_forgotten"]
    positions: tuple[int, ...]
