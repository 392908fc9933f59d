"""Money whose contract is not known yet, and what tells whose it is."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ledger.events.base import DatedEvent, Event
from ledger.events.debit import digits
from ledger.events.generated import GeneratedEvent
from ledger.events.traits import Dated, OnSnapshot, Traits
from tariffs.base.messages import Message
from tariffs.base.validation import FieldError
from tariffs.base.values import Day, Name, PositiveYen, Record, Text


class Payer(Record):
    """Who sent a transfer, as the bank gives it: the name (振込依頼人名), and their code or virtual account."""

    name: Text | None = None
    code: Name | None = None


class UnidentifiedReceiptRecorded(Event):
    """Money that came from an unknown payer (不明入金). It stays in `suspense` until payments name it.

    It belongs to no contract. Unlike the other such events it is no shared data, since there may be very many.
    """

    personal_field = "payer"

    traits = Traits(
        sent_by="writer", may_be_future=False, dated=Dated.ANY_DAY, moves_money=True, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["unidentified_receipt_recorded"]
    date: Day
    amount: PositiveYen
    payer: Payer = Payer()
    reference: Text | None = None


class ReceiptForgotten(GeneratedEvent):
    """The payer of an unidentified receipt, beside these positions, has been erased."""

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["receipt_forgotten"]
    receipt: str
    positions: tuple[int, ...]


class PayerRegistered(DatedEvent):
    """Transfers with this payer's name or code are for this contract (振込依頼人の登録). Void it to end that."""

    personal_field = "payer"
    erased_details: ClassVar[dict[str, object]] = {"name": "-"}

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["payer_registered"]
    payer: Payer

    @model_validator(mode="after")
    def _says_who(self) -> Self:
        if self.payer == Payer():
            raise FieldError("payer", Message("event_field.name_or_code"))
        return self


class StoreCodesRegistered(Event):
    """The codes under which convenience stores collect for the retailer (コンビニ収納). The last one recorded applies.

    A slip is good for `valid_days` after its deadline or, if that is null, for ever. `remitter` is the name under which
    the agent pays the totals in.
    """

    traits = Traits(
        sent_by="operator", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["store_codes_registered"]
    issuer_code: Annotated[Name, *digits(6, 6)]
    client_code: Annotated[Name, *digits(5, 5)]
    valid_days: Annotated[int, Field(strict=True, ge=0, le=3_650)] | None = 0
    remitter: Text | None = None


RECEIPT = "unidentified_receipt_recorded"
# The types that record an erasure. Each has `positions`.
ERASURES = ("contract_forgotten", "receipt_forgotten")
