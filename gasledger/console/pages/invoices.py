"""Finding an invoice, its page and its PDF."""

from fastapi import Response

from gasledger.console.visit import Visit
from gasledger.http.answers import pdf_response
from gasledger.services.browsing.invoices import invoice_details
from gasledger.services.invoices import search_page
from gasledger.services.pdfs import invoice_pdf
from gasledger.services.types import InvoiceSearch, NotFound
from tariffs.base.messages import Message

_PAGE = 50


def search(visit: Visit) -> Response:
    if number := visit.asked("number"):
        return visit.redirect("/invoice", number=number)
    wanted = InvoiceSearch(
        contract=visit.asked("contract") or None,
        date_from=visit.asked_day("date_from"),
        date_to=visit.asked_day("date_to"),
        min_total=visit.asked_number("min_total"),
        max_total=visit.asked_number("max_total"),
        customer=visit.asked("customer") or None,
        newest_first=bool(visit.asked("newest_first")),
    )
    after = visit.asked_number("after") or 0
    try:
        page = search_page(visit.context, wanted, *visit.point, after, _PAGE)
    except NotFound:
        # A mistyped contract finds nothing, and leaves the form there to be mended.
        return visit.page("invoices", invoices=[], following=None)
    return visit.page("invoices", invoices=page.items, following=page.next)


def invoice(visit: Visit) -> Response:
    return visit.page("invoice", **invoice_details(visit.view, _number(visit))._asdict())


def pdf(visit: Visit) -> Response:
    number = _number(visit)
    return pdf_response(f"invoice-{number}", invoice_pdf(visit.context, number, *visit.point))


def _number(visit: Visit) -> int:
    if (number := visit.asked_number("number")) is None:
        raise NotFound(Message("console_error.no_page"))
    return number
