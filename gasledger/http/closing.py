"""Routes for the end of a month."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import WithJsonSchema

from gasledger.http.access import Caller, reader
from gasledger.http.answers import answer
from gasledger.http.inputs import TheContext, documented_body, record_of
from gasledger.http.schemas import answers, answers_file
from gasledger.services.closing import ClosedMonth, close_month
from gasledger.services.journal_files import AccountName, FormatName, journal_file
from tariffs.base.values import Day, Flag, Month, Record

router = APIRouter(prefix="/v1", tags=["books"])


class CloseRequest(Record):
    month: Month
    dry_run: Flag = False


class JournalFileRequest(Record):
    format: FormatName
    month: Month | None = None
    date_from: Day | None = None
    date_to: Day | None = None
    accounts: Annotated[
        tuple[AccountName, ...], WithJsonSchema({"type": "array", "items": AccountName.model_json_schema()})
    ] = ()


_CLOSE_BODY = documented_body(CloseRequest, {"month": "2024-05", "dry_run": True})
_FILE_BODY = documented_body(
    JournalFileRequest, {"format": "yayoi", "month": "2024-05", "accounts": [{"account": "cash", "name": "普通預金"}]}
)


@router.post("/closes", responses=answers(ClosedMonth), openapi_extra=_CLOSE_BODY)
async def close(request: Request, context: TheContext, caller: Caller) -> Response:
    """Close a month and all before it, for good. It is safe to send again."""
    caller.require_may_send(["period_closed"])
    asked = await record_of(request, CloseRequest)
    return answer(await run_in_threadpool(close_month, context.acting_as(caller), asked.month, asked.dry_run))


@router.post(
    "/journal-files",
    response_class=Response,
    responses=answers_file("text/csv"),
    openapi_extra=_FILE_BODY,
    dependencies=[Depends(reader)],
)
async def journal_for_accounting(request: Request, context: TheContext) -> Response:
    """The journal in totals by day, for accounting software. Nothing is stored.

    The header `Books-Closed` says whether those days are closed.
    """
    asked = await record_of(request, JournalFileRequest)
    file = await run_in_threadpool(journal_file, context, **dict(asked))
    headers = {
        "Content-Disposition": f'attachment; filename="journal-{file.format}.csv"',
        "Books-Closed": "true" if file.is_closed else "false",
    }
    charset = "Shift_JIS" if file.encoding == "cp932" else file.encoding
    return Response(file.content, headers=headers, media_type=f"text/csv; charset={charset}")
