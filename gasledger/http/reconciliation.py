"""The route of a parallel run."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field, WithJsonSchema

from gasledger.http.access import reader
from gasledger.http.answers import answer
from gasledger.http.inputs import TheContext, documented_body, record_of
from gasledger.http.schemas import answers
from gasledger.services import reconciliation
from gasledger.services.reconciliation import OtherBill, Reconciliation
from tariffs.base.values import Day, Name, Record

router = APIRouter(prefix="/v1", tags=["reports"], dependencies=[Depends(reader)])


class ReconciliationRequest(Record):
    """The other system's bills, and the days to compare: by default the whole months from its first to its last."""

    # The service checks each bill, so that a fault has the bill's number as its line.
    bills: list[Annotated[Any, WithJsonSchema(OtherBill.model_json_schema())]]
    date_from: Day | None = None
    date_to: Day | None = None
    as_of: Day | None = None
    known_at: Annotated[int, Field(strict=True)] | Name | None = Field(default=None, description="Record time.")


_BODY = documented_body(
    ReconciliationRequest, {"bills": [{"contract": "C-1001", "date": "2024-05-10", "amount": 6583}]}
)


@router.post("/reconciliations", responses=answers(Reconciliation), openapi_extra=_BODY)
async def reconcile(request: Request, context: TheContext) -> Response:
    """Compare another system's bills with ours, invoiced or not. Differences are no error, and nothing is stored."""
    asked = await record_of(request, ReconciliationRequest)
    reconciled = await run_in_threadpool(reconciliation.reconcile, context, **dict(asked))
    return await run_in_threadpool(answer, reconciled.result)
