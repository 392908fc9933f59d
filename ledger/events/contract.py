"""Events that make, change and end a contract (需給契約)."""

from datetime import date
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ledger.events.base import ContractEvent, DatedEvent
from ledger.events.traits import Dated, OnSnapshot, Traits
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY, month_of
from tariffs.base.validation import FieldError
from tariffs.base.values import MAX_DIGITS, Day, Flag, Month, Name, Quantity, Record, Text, Yen
from tariffs.schema.terms import Equipment, TerminationCause, Terms

ERASED_NAME = "（消去済み）"

# What the gas is used for (用途): 家庭用, 商業用, 工業用 or その他用. No charge depends on it.
UseClass = Literal["household", "commercial", "industrial", "other"]


class Mailing(Record):
    """Where invoices are sent (送付先), if not to the customer's address. Without a `name` they bear the customer's."""

    name: Text | None = None
    postal_code: Name | None = None
    address: Text


class Customer(Record):
    name: Text
    id: Name | None = None
    kana: Text | None = None
    postal_code: Name | None = None
    address: Text | None = None
    phone: Name | None = None
    email: Name | None = None
    mailing: Mailing | None = None


class Meter(Record):
    id: Name
    index: Quantity
    digits: Annotated[int, Field(strict=True, ge=1, le=MAX_DIGITS)] | None = None

    @model_validator(mode="after")
    def _index_fits_the_dial(self) -> Self:
        if self.digits and self.index >= 10**self.digits:
            raise FieldError("index", Message("event_field.beyond_dial", index=self.index, digits=self.digits))
        return self


class MainsWork(Record):
    """Work on the mains (本支管工事) that the company paid for, before tax."""

    completed: Day
    company_cost: Annotated[Yen, Field(ge=0)]


class ContractStarted(ContractEvent):
    """A contract begins. `start` is the first day billed.

    `billed_elsewhere_through` is the last read day that another system billed. No charge up to it is invoiced here.
    """

    personal_field = "customer"
    erased_details: ClassVar[dict[str, object]] = {"name": ERASED_NAME}

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.SUPPLY
    )

    day_field = "start"

    type: Literal["contract_started"]
    customer: Customer
    supply_point: Name | None = None
    tariff: Name
    general_tariff: Name | None = None
    start: Day
    new_supply: Flag = False
    first_year_ends: Month | None = None
    meters: Annotated[tuple[Meter, ...], Field(min_length=1, max_length=1000)]
    terms: Terms = Terms()
    mains_work: MainsWork | None = None
    eligibility_waived: Text | None = None
    billed_elsewhere_through: Day | None = None
    use_class: UseClass | None = None

    @property
    def day(self) -> date:
        return self.start

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if len({meter.id for meter in self.meters}) < len(self.meters):
            raise FieldError("meters", Message("event_field.same_id"))
        if self.first_year_ends and self.first_year_ends < month_of(self.start):
            raise FieldError("first_year_ends", Message("event_field.before", other="start"))
        # The eve of the start is the day of the opening indexes, and so a read day too.
        if self.billed_elsewhere_through and self.billed_elsewhere_through < self.start - ONE_DAY:
            raise FieldError("billed_elsewhere_through", Message("event_field.before", other="start"))
        return self


class ContractChanged(ContractEvent):
    """New terms, or another tariff, from the day after a read. `terms` holds only those that change."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.START_TO_END, moves_money=False, on_snapshot=OnSnapshot.TERMS
    )

    day_field = "effective"

    type: Literal["contract_changed"]
    effective: Day
    tariff: Name | None = None
    terms: Terms = Terms()
    general_tariff: Name | None = None
    mains_work: MainsWork | None = None
    unavoidable: Flag = False
    eligibility_waived: Text | None = None

    @property
    def day(self) -> date:
        return self.effective


class EquipmentChanged(DatedEvent):
    """Replaces the equipment for periods that begin after `date`."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.START_TO_END, moves_money=False, on_snapshot=OnSnapshot.TERMS
    )

    type: Literal["equipment_changed"]
    equipment: Equipment

    @property
    def effective(self) -> Day:
        return self.date + ONE_DAY

    @property
    def applies_from(self) -> Day:
        return self.effective


class ContractTransferred(DatedEvent):
    """A transfer of name (名義変更). The balance goes with the contract."""

    personal_field = "customer"
    erased_details: ClassVar[dict[str, object]] = {"name": ERASED_NAME}

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.FROM_START, moves_money=False, on_snapshot=OnSnapshot.TERMS
    )

    type: Literal["contract_transferred"]
    customer: Customer


class CustomerUpdated(DatedEvent):
    """New details of the same customer (お客さま情報の変更). They replace all the earlier ones. The mandate stays."""

    personal_field = "customer"
    erased_details: ClassVar[dict[str, object]] = {"name": ERASED_NAME}

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.FROM_START, moves_money=False, on_snapshot=OnSnapshot.DETAILS
    )

    type: Literal["customer_updated"]
    customer: Customer


# The events that state a customer's details.
CustomerEvent = ContractStarted | ContractTransferred | CustomerUpdated


class ContractTerminated(DatedEvent):
    """The contract ends (解消). `date` is the last day billed."""

    traits = Traits(
        sent_by="writer",
        may_be_future=True,
        dated=Dated.FROM_START,
        moves_money=False,
        on_snapshot=OnSnapshot.NO_SNAPSHOT,
    )

    type: Literal["contract_terminated"]
    cause: TerminationCause
    successor: Name | None = None
    successor_terms: Terms | None = None
    gas_discontinued: Flag = False

    @model_validator(mode="after")
    def _successor_is_another(self) -> Self:
        if self.successor == self.contract:
            raise FieldError("successor", Message("event_field.own_successor"))
        return self


class EligibilityLapsed(DatedEvent):
    """The conditions (適用条件) have not been met `since` a day; it was found on `date`."""

    traits = Traits(
        sent_by="writer",
        may_be_future=False,
        dated=Dated.FROM_START,
        moves_money=False,
        on_snapshot=OnSnapshot.NO_SNAPSHOT,
    )

    type: Literal["eligibility_lapsed"]
    since: Day

    @model_validator(mode="after")
    def _found_afterwards(self) -> Self:
        if self.since > self.date:
            raise FieldError("since", Message("event_field.after_found"))
        return self


class NoticeAcknowledged(DatedEvent):
    """A person has decided on a notice, which leaves the attention list."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.DETAILS
    )

    type: Literal["notice_acknowledged"]
    notice: Annotated[Text, Field(max_length=400)]
    reason: Text
