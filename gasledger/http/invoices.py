"""Routes on invoices."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from gasledger.http.access import Caller, reader
from gasledger.http.answers import answer, answer_page, page_type, pdf_response
from gasledger.http.inputs import (
    MAX_POSITION,
    AfterNumber,
    AsOf,
    Day,
    KnownAt,
    Limit,
    TheContext,
    Words,
    documented_body,
    record_of,
)
from gasledger.http.schemas import answers, answers_file
from gasledger.services import invoices as invoice_service
from gasledger.services import pdfs, reissues
from gasledger.services.types import Invoice, InvoiceSearch
from tariffs.base.values import Flag, Record, Text

router = APIRouter(prefix="/v1", tags=["invoices"], dependencies=[Depends(reader)])

Number = Annotated[int, Path(ge=1, le=MAX_POSITION)]
InvoicesPage = page_type("InvoicesPage", "invoices", Invoice, cursor=int)


@router.get("/invoices", responses=answers(InvoicesPage))
def invoices(
    context: TheContext,
    contract: Words = None,
    date_from: Annotated[Day | None, Query(alias="from")] = None,
    date_to: Annotated[Day | None, Query(alias="to")] = None,
    min_total: int | None = None,
    max_total: int | None = None,
    customer: Words = None,
    newest_first: bool = False,
    after: AfterNumber = 0,
    limit: Limit = 100,
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> Response:
    """By number. The filters combine, and ranges include both ends."""
    wanted = InvoiceSearch(
        contract,
        date_from,
        date_to,
        min_total=min_total,
        max_total=max_total,
        customer=customer,
        newest_first=newest_first,
    )
    return answer_page(InvoicesPage, invoice_service.search_page(context, wanted, as_of, known_at, after, limit))


@router.get("/invoices/{number}", responses=answers(Invoice))
def invoice(context: TheContext, number: Number, as_of: AsOf = None, known_at: KnownAt = None) -> Response:
    """One invoice or correction."""
    return answer(invoice_service.invoice(context, number, as_of, known_at))


@router.get("/invoices/{number}/pdf", response_class=Response, responses=answers_file("application/pdf"))
def pdf(context: TheContext, number: Number, as_of: AsOf = None, known_at: KnownAt = None) -> Response:
    """The qualified invoice (適格請求書). Needs the extra `gasledger[pdf]`."""
    return pdf_response(f"invoice-{number}", pdfs.invoice_pdf(context, number, as_of, known_at))


class ReissueRequest(Record):
    reason: Text
    dry_run: Flag = False


@router.post(
    "/invoices/{number}/reissues",
    responses=answers(reissues.Reissue),
    openapi_extra=documented_body(ReissueRequest, {"reason": "宛名の誤りのため", "dry_run": True}),
)
async def reissue(request: Request, context: TheContext, number: Number, caller: Caller) -> Response:
    """Issue an invoice again, with its recipient and issuer as corrected. It is safe to send again."""
    caller.require_may_run_jobs()
    asked = await record_of(request, ReissueRequest)
    return answer(await run_in_threadpool(reissues.reissue, context.acting_as(caller), number, **dict(asked)))
