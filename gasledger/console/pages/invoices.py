"""Finding an invoice, its page and its PDF."""

from itertools import islice

from fastapi import Response

from gasledger.console.visit import Visit, whole_number
from gasledger.services.freshness import freshen_lists
from ledger.errors import NotFound
from ledger.events.generated import InvoiceIssued
from projections.queries.view import View
from projections.read_models.invoices import InvoiceSearch, one_invoice, search_invoices

_PAGE = 50


def search(visit: Visit) -> Response:
    if number := visit.asked("number"):
        return visit.redirect("/invoice", number=number)
    wanted = InvoiceSearch(
        visit.asked("contract") or None,
        visit.asked_day("date_from"),
        visit.asked_day("date_to"),
        visit.asked_number("min_total"),
        visit.asked_number("max_total"),
        visit.asked("customer") or None,
    )
    freshen_lists(visit.view)
    found = list(islice(search_invoices(visit.view, wanted, visit.asked_number("after") or 0, _PAGE + 1), _PAGE + 1))
    following = found[_PAGE - 1].number if found[_PAGE:] else None
    return visit.page("invoices", invoices=found[:_PAGE], following=following)


def invoice(visit: Visit) -> Response:
    found = one_invoice(visit.view, _number(visit))
    # Its lines open to the steps as they were when it was issued, whatever has been corrected since.
    account = View(visit.database, found.derived_at, found.issued_on).any_account(found.contract)
    others = next(visit.view.histories([found.contract])).of(InvoiceIssued)
    return visit.page(
        "invoice",
        invoice=found,
        explained={line.charge for line in found.lines if account.charge(line.charge)},
        corrections=[each for each in others if each.original == found.number],
        event=next(each.id for each in others if each.number == found.number),
    )


def pdf(visit: Visit) -> Response:
    from gasledger.documents.pdf import invoice_pdf

    number = _number(visit)
    headers = {"Content-Disposition": f'inline; filename="invoice-{number}.pdf"'}
    return Response(invoice_pdf(visit.view, number), headers=headers, media_type="application/pdf")


def _number(visit: Visit) -> int:
    if not visit.asked("number"):
        raise NotFound("there is no such page")
    return whole_number(visit.asked("number"))
