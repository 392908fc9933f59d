"""Invoices as rows for a print house (印刷会社), which sets them on the retailer's own form."""

from collections.abc import Iterator, Sequence
from datetime import date as Date
from typing import Annotated, NamedTuple

from gasledger.documents import payment
from gasledger.documents.breakdown import breakdown
from gasledger.documents.figures import figure, usage_figure, yen
from gasledger.documents.sources import SourceReader, Sources
from gasledger.documents.unit_prices import next_month
from gasledger.documents.wording import causes, label_of
from ledger.pages import in_pages
from projections.queries.view import View
from tariffs.base.arithmetic import exactly
from tariffs.base.columns import Heading
from tariffs.base.results import json_keys
from tariffs.base.usage import Usage

# Between the items of a list in one cell.
_AND = " / "
_INVOICES_A_PAGE = 100


@json_keys(...)
class PrintedInvoice(NamedTuple):
    """One document. `kind` is invoice, correction or reissue. The texts are Japanese, as on the PDF.

    A reissue has the figures of its `original`. The account is null where the PDF does not show it.
    """

    number: Annotated[int, Heading("column.number", is_name=True)]
    kind: Annotated[str, Heading("column.kind")]
    original: Annotated[int | None, Heading("column.original", is_name=True)]
    date: Annotated[Date, Heading("column.date")]
    issued_on: Annotated[Date, Heading("report.issued_on")]
    contract: Annotated[str, Heading("column.contract")]
    customer: Annotated[str, Heading("column.customer")]
    postal_code: Annotated[str | None, Heading("column.postal_code")]
    address: Annotated[str | None, Heading("column.address")]
    addressee: Annotated[str, Heading("column.addressee")]
    issuer: Annotated[str | None, Heading("column.issuer")]
    registration_number: Annotated[str | None, Heading("column.registration_number")]
    tariff: Annotated[str | None, Heading("column.tariff")]
    first_day: Annotated[Date | None, Heading("column.first_day")]
    last_day: Annotated[Date | None, Heading("column.last_day")]
    meters: Annotated[str, Heading("column.meters")]
    usage_m3: Annotated[Usage | None, Heading("column.m3")]
    breakdown: Annotated[str, Heading("column.breakdown")]
    lines: Annotated[str, Heading("column.charges")]
    taxes: Annotated[str, Heading("column.taxes")]
    total: Annotated[int, Heading("column.total")]
    tax: Annotated[int, Heading("column.tax")]
    balance_before: Annotated[int | None, Heading("column.balance_before")]
    to_pay: Annotated[int | None, Heading("column.to_pay")]
    method: Annotated[str | None, Heading("column.method")]
    pay_by: Annotated[Date | None, Heading("column.pay_by")]
    notes: Annotated[str, Heading("column.notes")]
    barcode: Annotated[str | None, Heading("column.barcode")]


def print_data(view: View, numbers: Sequence[int]) -> Iterator[PrintedInvoice]:
    """Yield the row of each invoice."""
    for page in in_pages(numbers, _INVOICES_A_PAGE):
        reader = SourceReader(view, page)
        for number in page:
            with exactly():
                row = _row(reader.sources_of(number))
            yield row


def _row(sources: Sources) -> PrintedInvoice:
    invoice, customer, issuer, billed = sources.invoice, sources.customer, sources.issuer, sources.billed
    place, to_pay, reissue = customer.mailing or customer, sources.to_pay, sources.reissue and sources.reissue.event
    notes = [
        reissue.reason if reissue else None,
        *(causes(sources) if invoice.revision else ()),
        *payment.terms(sources),
    ]
    notes += payment.instructions(sources), next_month(sources, billed) if billed and not invoice.revision else None
    return PrintedInvoice(
        number=sources.particulars.number,
        kind="reissue" if reissue else "correction" if invoice.revision else "invoice",
        original=sources.particulars.original,
        date=invoice.date,
        issued_on=reissue.issued_on if reissue else invoice.through,
        contract=invoice.contract,
        customer=customer.name,
        postal_code=place.postal_code,
        address=place.address,
        addressee=place.name or customer.name,
        issuer=issuer.name if issuer else None,
        registration_number=issuer.registration_number if issuer else None,
        tariff=billed.version.name if billed and billed.version else None,
        first_day=billed.period.first_day if billed else None,
        last_day=billed.day if billed else None,
        meters=_AND.join(
            f"{advance.meter} {usage_figure(advance.earlier)}→{usage_figure(advance.later)}"
            for advance in (billed.period.advances if billed else ())
        ),
        usage_m3=billed.period.usage_m3 if billed else None,
        breakdown=_AND.join(
            " ".join(filter(None, (row.label, row.working, yen(row.yen))))
            for row in (breakdown(billed.charge.steps) if billed else ())
        ),
        lines=_AND.join(f"{label_of(line)} {yen(line.amount)}" for line in invoice.lines),
        taxes=_AND.join(
            f"{figure(rate.percent)}%対象 {yen(rate.taxable)}（うち消費税等 {yen(rate.tax)}）" for rate in invoice.taxes
        ),
        total=invoice.total,
        tax=invoice.tax,
        balance_before=to_pay and to_pay.before,
        to_pay=to_pay and to_pay.yen,
        method=sources.method,
        barcode=sources.barcode.digits if sources.barcode else None,
        pay_by=invoice.pay_by,
        notes=_AND.join(filter(None, notes)),
    )
