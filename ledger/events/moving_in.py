"""What a retailer brings from its old system: balances, and the invoice number from which to go on."""

from typing import Annotated, Literal

from pydantic import Field

from ledger.events.base import DatedEvent, Event
from ledger.events.money import NonzeroYen
from ledger.events.traits import Dated, OnSnapshot, Traits
from tariffs.base.values import Day, Name

# A payment can name a number of 13 digits, so this leaves room for any number of invoices.
MAX_FIRST_NUMBER = 9 * 10**12


class BalanceBroughtForward(DatedEvent):
    """An unpaid invoice of the old system (繰越残高) or, if negative, the customer's credit there."""

    traits = Traits(
        sent_by="operator", may_be_future=False, dated=Dated.ANY_DAY, moves_money=True, on_snapshot=OnSnapshot.REPLAY
    )

    type: Literal["balance_brought_forward"]
    amount: NonzeroYen
    pay_by: Day | None = None
    reference: Name | None = None

    @property
    def deadline(self) -> Day:
        """The day from which a debt ages."""
        return self.pay_by or self.date

    @property
    def age_order(self) -> tuple[Day, Day, str]:
        """What a contract's old debts are sorted by, so that money pays the oldest first."""
        return self.deadline, self.date, self.id


class InvoiceNumberingSet(Event):
    """The number of the ledger's first invoice. The last one recorded applies, and none may follow that invoice."""

    traits = Traits(
        sent_by="operator", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["invoice_numbering_set"]
    next_number: Annotated[int, Field(strict=True, ge=1, le=MAX_FIRST_NUMBER)]
