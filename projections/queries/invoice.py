"""An invoice as lists show it, with what is still unpaid of it."""

from dataclasses import dataclass, field
from datetime import date as Date
from typing import Literal

from ledger.events.generated import InvoiceIssued, InvoiceReissued
from projections.books.open_items import OpenItems
from tariffs.base.arithmetic import plain
from tariffs.base.results import Json, Key, as_json, json_keys, when

# `nothing_to_pay` is an invoice of 0 yen, or a negative one.
InvoiceStatus = Literal["unpaid", "partly_paid", "paid", "written_off", "nothing_to_pay", "reissue"]


@json_keys("charge", "amount", "previous", *when("description", "description"))
@dataclass(frozen=True, slots=True)
class InvoiceLine:
    """One line of an invoice. On a correction, `amount` is the difference from `previous`."""

    charge: str
    amount: int
    previous: int
    # What a one-off charge is for.
    description: str | None = None


@dataclass(frozen=True, slots=True)
class TaxAtRate:
    """An invoice's total at one rate of tax. `taxable` includes `tax`."""

    percent: str
    taxable: int
    tax: int


@json_keys(
    "number",
    "contract",
    "customer",
    "date",
    "issued_on",
    "pay_by",
    "total",
    "tax",
    "lines",
    Key("taxes", of="json_taxes"),
    "original",
    "causes",
    "position",
    "derived_at",
    "status",
    "unpaid",
)
@dataclass(frozen=True, slots=True)
class Invoice:
    """An issued invoice. A correction names its `original` and its `causes`. `customer` is None once forgotten.

    A reissue names its `original` too, and has no lines and a total of 0. `status` and `unpaid` are as of the view.
    """

    number: int
    contract: str
    customer: str | None
    date: Date
    issued_on: Date
    pay_by: Date | None
    total: int
    tax: int
    lines: tuple[InvoiceLine, ...]
    # By rate in percent: the taxable total, tax included, and its tax.
    taxes: dict[str, tuple[int, int]]
    original: int | None
    causes: tuple[str, ...]
    position: int
    derived_at: int
    status: InvoiceStatus = field(default="unpaid", compare=False)
    unpaid: int = field(default=0, compare=False)

    @classmethod
    def of(
        cls, event: InvoiceIssued | InvoiceReissued, position: int, customer: str | None, items: OpenItems | None
    ) -> "Invoice":
        """Return an event's invoice. `items` are its contract's open items, or None if it has paid everything."""
        if isinstance(event, InvoiceReissued):
            return cls(
                number=event.number,
                contract=event.contract,
                customer=customer,
                date=event.issued_on,
                issued_on=event.issued_on,
                pay_by=None,
                total=0,
                tax=0,
                lines=(),
                taxes={},
                original=event.original,
                causes=(),
                position=position,
                derived_at=event.derived_at,
                status="reissue",
            )
        return cls(
            number=event.number,
            contract=event.contract,
            customer=customer,
            date=event.date,
            issued_on=event.through,
            pay_by=event.pay_by,
            total=event.total,
            tax=event.tax,
            lines=tuple(InvoiceLine(line.charge, line.amount, line.previous, line.description) for line in event.lines),
            taxes={plain(rate.percent): (rate.taxable, rate.tax) for rate in event.taxes},
            original=event.original,
            causes=event.causes,
            position=position,
            derived_at=event.derived_at,
            status=_status(event, items),
            unpaid=items.left.get(event.id, 0) if items else 0,
        )

    @property
    def json_taxes(self) -> list[TaxAtRate]:
        return [TaxAtRate(percent, taxable, tax) for percent, (taxable, tax) in self.taxes.items()]

    def to_json(self) -> Json:
        return as_json(self)


def _status(invoice: InvoiceIssued, items: OpenItems | None) -> InvoiceStatus:
    if invoice.total <= 0:
        return "nothing_to_pay"
    if not items:
        return "paid"
    if left := items.left.get(invoice.id):
        return "unpaid" if left == invoice.total else "partly_paid"
    return "written_off" if invoice.id in items.written_off else "paid"
