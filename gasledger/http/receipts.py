"""Routes for money as it arrives, and for collecting what is overdue."""

from io import BytesIO
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from gasledger.http.access import Caller, reader
from gasledger.http.answers import answer, pdf_response
from gasledger.http.inputs import Day, TheContext, body_of, documented_body, record_of
from gasledger.http.schemas import answers, answers_file
from gasledger.services import pdfs
from gasledger.services.events import AppendReport
from gasledger.services.imports import ImportedReceipts, KindName, NamedFile, TextEncoding, import_table
from gasledger.services.receipts.suspense import ForgottenReceipt, assign_receipt, forget_receipt
from tariffs.base.values import Flag, Name, PositiveYen, Record

router = APIRouter(prefix="/v1", tags=["books"])

Sheet = Annotated[str | None, Query(max_length=100, description="The sheet, if several have such a table.")]
_A_FILE: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


def _add_import(kind: KindName, description: str) -> None:
    async def receive(
        request: Request,
        context: TheContext,
        caller: Caller,
        dry_run: bool = False,
        sheet: Sheet = None,
        encoding: TextEncoding | None = None,
    ) -> Response:
        caller.require_may_send(["payment_received"])
        file, sender = NamedFile("file", BytesIO(await body_of(request))), context.acting_as(caller)
        return answer(
            await run_in_threadpool(import_table, sender, kind, file, sheet=sheet, encoding=encoding, dry_run=dry_run)
        )

    name = f"import_{kind.replace('-', '_')}"
    responses = answers(ImportedReceipts)
    router.post(f"/{kind}", name=name, description=description, responses=responses, openapi_extra=_A_FILE)(receive)


_add_import("bank-receipts", "Record a bank's file of incoming money, which is the body. It is safe to send again.")
_add_import("store-receipts", "Record a collection agent's file, which is the body. It is safe to send again.")


class Assignment(Record):
    receipt: Name
    contract: Name
    amount: PositiveYen | None = None
    invoice: PositiveYen | None = None
    id: Name | None = None
    dry_run: Flag = False


class Erasure(Record):
    receipt: Name


_ASSIGNMENT = documented_body(Assignment, {"receipt": "receipt-1", "contract": "C-1001", "dry_run": True})


@router.post("/suspense/assignments", responses=answers(AppendReport), openapi_extra=_ASSIGNMENT)
async def assign(request: Request, context: TheContext, caller: Caller) -> Response:
    """Move a receipt in suspense, or a part of it, to a contract. With an `id`, it is safe to send again."""
    caller.require_may_send(["payment_received"])
    asked = await record_of(request, Assignment)
    appended = await run_in_threadpool(assign_receipt, context.acting_as(caller), **dict(asked))
    return answer(AppendReport(appended, asked.dry_run))


@router.post(
    "/suspense/erasures",
    responses=answers(ForgottenReceipt),
    openapi_extra=documented_body(Erasure, {"receipt": "receipt-1"}),
)
async def erase_payer(request: Request, context: TheContext, caller: Caller) -> Response:
    """Erase the payer of a receipt that was assigned or voided."""
    caller.require_may_run_jobs()
    asked = await record_of(request, Erasure)
    return answer(await run_in_threadpool(forget_receipt, context.acting_as(caller), asked.receipt))


@router.get(
    "/reminders/pdf",
    response_class=Response,
    responses=answers_file("application/pdf"),
    dependencies=[Depends(reader)],
)
def reminders_pdf(context: TheContext, day: Day) -> Response:
    """The reminders and stop notices that were issued on a day, as one PDF. Needs the extra `gasledger[pdf]`."""
    return pdf_response(f"reminders-{day}", pdfs.reminders_pdf(context, day))
