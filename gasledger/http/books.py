"""Routes on invoices, the books and tariffs."""

from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Response

from gasledger.api import context_of
from gasledger.http import shapes
from gasledger.http.access import TheLedger, reader
from gasledger.http.exchange import (
    MAX_POSITION,
    AfterContract,
    AfterNumber,
    Day,
    KnownAt,
    Limit,
    TheView,
    Words,
    answer,
    page,
)
from gasledger.services.freshness import freshen_lists
from gasledger.services.reports import JOURNAL, RECEIVABLES, TRIAL_BALANCE, report_page
from ledger import clock
from projections.queries.prices import known_tariff, tariff_summaries
from projections.read_models.invoices import InvoiceSearch, one_invoice, search_invoices

router = APIRouter(prefix="/v1", dependencies=[Depends(reader)])

Number = Annotated[int, Path(ge=1, le=MAX_POSITION)]
From = Annotated[Day | None, Query(alias="from")]


@router.get("/invoices", response_model=shapes.list_of("invoices", shapes.Invoice, int), tags=["invoices"])
def invoices(
    view: TheView,
    contract: Words = None,
    date_from: From = None,
    date_to: Annotated[Day | None, Query(alias="to")] = None,
    min_total: int | None = None,
    max_total: int | None = None,
    customer: Words = None,
    after: AfterNumber = 0,
    limit: Limit = 100,
) -> Response:
    """By number. The filters combine, and ranges include both ends."""
    if contract is not None:
        view.require_known(contract)
    freshen_lists(view)
    search = InvoiceSearch(contract, date_from, date_to, min_total, max_total, customer)
    found = list(islice(search_invoices(view, search, after, limit + 1), limit + 1))
    return page(
        "invoices", (each.to_json() for each in found[:limit]), found[limit - 1].number if found[limit:] else None
    )


@router.get("/invoices/{number}", response_model=shapes.Invoice, tags=["invoices"])
def invoice(view: TheView, number: Number) -> Response:
    return answer(one_invoice(view, number).to_json())


@router.get(
    "/invoices/{number}/pdf",
    response_class=Response,
    responses={200: {"content": {"application/pdf": {}}}},
    tags=["invoices"],
)
def pdf(view: TheView, number: Number) -> Response:
    """The qualified invoice (適格請求書). Needs the extra `gasledger[pdf]`."""
    from gasledger.documents.pdf import invoice_pdf

    headers = {"Content-Disposition": f'inline; filename="invoice-{number}.pdf"'}
    return Response(invoice_pdf(view, number), headers=headers, media_type="application/pdf")


@router.get("/reports/journal", response_model=shapes.list_of("postings", shapes.Posting, str), tags=["reports"])
def journal(
    ledger: TheLedger,
    view: TheView,
    contract: Words = None,
    date_from: From = None,
    after: AfterContract = "",
    limit: Limit = 100,
) -> Response:
    """The postings of `limit` contracts a page."""
    found = report_page(
        context_of(ledger),
        JOURNAL,
        as_of=view.as_of,
        known_at=view.position,
        after=after,
        limit=limit,
        contract=contract,
        date_from=date_from,
    )
    return page("postings", (row._asdict() for row in found.items), found.next, position=view.position)


@router.get("/reports/trial-balance", response_model=shapes.list_of("accounts", shapes.AccountTotal), tags=["reports"])
def trial_balance(view: TheView, date_from: From = None) -> Response:
    return answer(
        {"accounts": [row._asdict() for row in TRIAL_BALANCE.rows(view, date_from)], "position": view.position}
    )


@router.get("/reports/receivables", response_model=shapes.list_of("receivables", shapes.Aged, str), tags=["reports"])
def receivables(
    ledger: TheLedger, view: TheView, contract: Words = None, after: AfterContract = "", limit: Limit = 100
) -> Response:
    """By age, among `limit` contracts a page."""
    found = report_page(
        context_of(ledger),
        RECEIVABLES,
        as_of=view.as_of,
        known_at=view.position,
        after=after,
        limit=limit,
        contract=contract,
    )
    return page("receivables", (row._asdict() for row in found.items), found.next, position=view.position)


@router.get("/tariffs", response_model=shapes.list_of("tariffs", shapes.Shape), tags=["tariffs"])
def tariffs(view: TheView) -> Response:
    """Every version of every tariff."""
    return answer({"tariffs": [each._asdict() for each in tariff_summaries(view.reference)]})


@router.get("/tariffs/{tariff}", response_model=shapes.Shape, tags=["tariffs"])
def one_tariff(view: TheView, tariff: str) -> Response:
    """The version in force today, or on `as_of`."""
    version = known_tariff(view.reference, tariff).nearest(view.as_of or clock.today()).version
    return answer(version.model_dump(mode="json", exclude_none=True))


@router.get("/tariffs/{tariff}/prices/{month}", response_model=shapes.Prices, tags=["tariffs"])
def prices(ledger: TheLedger, tariff: str, month: str, known_at: KnownAt = None) -> Response:
    """The unit prices of a billing month; 404 with the code `prices_missing` while a figure is not in."""
    return answer(ledger.prices(tariff, month, known_at=known_at).to_json())
