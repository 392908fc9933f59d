"""Events that move money or settle what is owed."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from ledger.events.base import DatedEvent
from tariffs.base.values import Day, Flag, Name, PositiveYen, Text, Yen, parse_day, quoted


def _digits_as_number(value: object) -> object:
    return int(value) if isinstance(value, str) and re.fullmatch(r"[0-9]{1,13}", value) else value


def _charge_key(key: str) -> str:
    kind, slash, day = key.partition("/")
    if not slash:
        raise ValueError(f"{quoted(key)} is not a charge's key, such as take_shortfall/2024-04-10")
    if kind == "bill":
        raise ValueError("a bill cannot be agreed; correct what it rests on, or write it off")
    parse_day(day)
    return key


InvoiceNumber = Annotated[PositiveYen, BeforeValidator(_digits_as_number)]


class PaymentReceived(DatedEvent):
    """Money from the customer. It settles the oldest charges first, unless it names an invoice."""

    type: Literal["payment_received"]
    amount: PositiveYen
    invoice: InvoiceNumber | None = None
    delayed_by_company: Flag = False


class RefundPaid(DatedEvent):
    """Credit paid back to the customer."""

    type: Literal["refund_paid"]
    amount: PositiveYen
    reason: Text


class DebtWrittenOff(DatedEvent):
    """Debt given up (貸倒れ), oldest first."""

    type: Literal["debt_written_off"]
    amount: PositiveYen
    reason: Text


class ChargeAgreed(DatedEvent):
    """Sets the amount of any charge but a bill, up to its formula's. 0 waives it."""

    type: Literal["charge_agreed"]
    charge: Annotated[Name, AfterValidator(_charge_key), Field(examples=["take_shortfall/2024-04-10"])]
    amount: Yen
    reason: Text

    @property
    def charge_kind(self) -> str:
        return self.charge.partition("/")[0]

    @property
    def charge_day(self) -> Day:
        return parse_day(self.charge.partition("/")[2])
