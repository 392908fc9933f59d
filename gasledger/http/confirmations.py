"""Routes by which an operator clears a doubtful price, or a changed issuer or bank account, from the attention list."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from gasledger.http.access import Caller
from gasledger.http.answers import answer
from gasledger.http.inputs import TheContext, documented_body, record_of
from gasledger.http.schemas import answers
from gasledger.services import confirmations
from gasledger.services.events import AppendReport
from tariffs.base.values import Flag, Month, Name, Quantity, Record, Text

router = APIRouter(prefix="/v1", tags=["confirmations"])


class PriceConfirmation(Record):
    commodity: Name
    month: Month
    yen_per_tonne: Quantity
    reason: Text
    dry_run: Flag = False


class ChangeAcknowledgement(Record):
    change: Name
    reason: Text
    dry_run: Flag = False


_PRICE_BODY = documented_body(
    PriceConfirmation,
    {"commodity": "lng", "month": "2024-05", "yen_per_tonne": 98000, "reason": "as published", "dry_run": True},
)
_CHANGE_BODY = documented_body(ChangeAcknowledgement, {"change": "issuer/2", "reason": "we moved", "dry_run": True})


@router.post("/prices/confirmations", responses=answers(AppendReport), openapi_extra=_PRICE_BODY)
async def confirm_price(request: Request, context: TheContext, caller: Caller) -> Response:
    """Confirm that a billing month's unusual average price is true. It is safe to send again."""
    caller.require_may_send(["price_confirmed"])
    asked = await record_of(request, PriceConfirmation)
    result = await run_in_threadpool(confirmations.confirm_price, context.acting_as(caller), **dict(asked))
    return answer(AppendReport(result, asked.dry_run))


@router.post("/changes/acknowledgements", responses=answers(AppendReport), openapi_extra=_CHANGE_BODY)
async def acknowledge_change(request: Request, context: TheContext, caller: Caller) -> Response:
    """Take a change of the issuer or of the receiving bank account off the attention list. It is safe to send again."""
    caller.require_may_send(["change_acknowledged"])
    asked = await record_of(request, ChangeAcknowledgement)
    result = await run_in_threadpool(confirmations.acknowledge_change, context.acting_as(caller), **dict(asked))
    return answer(AppendReport(result, asked.dry_run))
