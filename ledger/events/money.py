"""Events that move money or decide what is owed."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ledger.events.base import DatedEvent
from ledger.events.charge_key import BILL, OTHER, ChargeKey
from ledger.events.traits import Dated, OnSnapshot, Traits
from tariffs.base.messages import Message
from tariffs.base.validation import FieldError
from tariffs.base.values import MAX_NAME_LENGTH, Day, Flag, Name, PositiveYen, Quantity, Text, Yen

# The ledger posts to these itself, and their balances must equal the bank's, the invoices' or the contracts'.
_CONTROL_ACCOUNTS = ("cash", "receivables", "consumption_tax", "subsidy_receivable", "suspense")


def _digits_as_number(value: object) -> object:
    return int(value) if isinstance(value, str) and re.fullmatch(r"[0-9]{1,13}", value) else value


def _not_a_bill(key: ChargeKey) -> ChargeKey:
    if key.kind == BILL:
        raise ValueError(Message("event_field.bill_not_agreed"))
    return key


def _not_zero(yen: int) -> int:
    if not yen:
        raise ValueError(Message("event_field.zero_yen"))
    return yen


def _not_a_control_account(account: str) -> str:
    if account in _CONTROL_ACCOUNTS:
        raise ValueError(Message("event_field.control_account", account=account))
    return account


NonzeroYen = Annotated[Yen, AfterValidator(_not_zero)]
InvoiceNumber = Annotated[PositiveYen, BeforeValidator(_digits_as_number)]


class PaymentReceived(DatedEvent):
    """Money from the customer. It pays the oldest charges first, unless it names an invoice or an old balance.

    With `receipt` it is that unidentified receipt, or a part of it, and counts from the day on which that came.
    """

    traits = Traits(
        sent_by="writer", may_be_future=False, dated=Dated.ANY_DAY, moves_money=True, on_snapshot=OnSnapshot.PAYMENT
    )

    type: Literal["payment_received"]
    amount: PositiveYen
    invoice: InvoiceNumber | None = None
    delayed_by_company: Flag = False
    # The id of a `balance_brought_forward`.
    brought_forward: Name | None = None
    # The id of an `unidentified_receipt_recorded`, and its date, which the ledger fills in.
    receipt: Name | None = None
    received_on: Day | None = None
    # How it was paid, such as cash, transfer or store. No figure depends on it.
    method: Name | None = None

    @model_validator(mode="after")
    def _names_one_debt(self) -> Self:
        if self.brought_forward is not None and self.invoice is not None:
            raise FieldError("brought_forward", Message("event_field.not_with", other="invoice"))
        if self.received_on is not None and self.receipt is None:
            raise FieldError("receipt", Message("event_field.required_with", other="received_on"))
        return self

    @property
    def counts_from(self) -> Day:
        """The day on which the money came."""
        return self.received_on or self.date

    @property
    def affects_from(self) -> Day:
        return self.counts_from


class PaymentReturned(DatedEvent):
    """A payment was taken back on `date` (入金の返却), as a cheque that bounces is. What it paid is owed again."""

    traits = Traits(
        sent_by="writer", may_be_future=False, dated=Dated.ANY_DAY, moves_money=True, on_snapshot=OnSnapshot.REPLAY
    )

    type: Literal["payment_returned"]
    payment: Name
    reason: Text


class RefundPaid(DatedEvent):
    """Credit paid back to the customer."""

    traits = Traits(
        sent_by="operator", may_be_future=False, dated=Dated.ANY_DAY, moves_money=True, on_snapshot=OnSnapshot.DECISION
    )

    type: Literal["refund_paid"]
    amount: PositiveYen
    reason: Text


class DebtWrittenOff(DatedEvent):
    """Debt given up (貸倒れ), oldest first."""

    traits = Traits(
        sent_by="operator",
        may_be_future=False,
        dated=Dated.ANY_DAY,
        moves_money=True,
        on_snapshot=OnSnapshot.NO_SNAPSHOT,
    )

    type: Literal["debt_written_off"]
    amount: PositiveYen
    reason: Text


class ChargeRaised(DatedEvent):
    """A one-off charge (その他料金) with its tax or, if negative, a credit. `tax_percent` is null outside the tax."""

    traits = Traits(
        sent_by="operator",
        may_be_future=False,
        dated=Dated.FROM_START,
        moves_money=False,
        on_snapshot=OnSnapshot.ONE_OFF,
    )

    type: Literal["charge_raised"]
    amount: NonzeroYen
    tax_percent: Annotated[Quantity, Field(lt=100)] | None
    description: Text
    account: Annotated[Name, AfterValidator(_not_a_control_account)] | None = None


class ChargeAgreed(DatedEvent):
    """Sets the amount of any charge but a bill, up to its formula's. 0 waives it."""

    traits = Traits(
        sent_by="operator", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.REPLAY
    )

    type: Literal["charge_agreed"]
    charge: Annotated[
        ChargeKey,
        AfterValidator(_not_a_bill),
        Field(max_length=len(f"{OTHER}/") + MAX_NAME_LENGTH, examples=["take_shortfall/2024-04-10"]),
    ]
    amount: Yen
    reason: Text

    @property
    def affects_from(self) -> Day:
        return self.charge.day

    @property
    def charge_kind(self) -> str:
        return self.charge.kind

    @property
    def charge_day(self) -> Day:
        return self.charge.day
