"""Routes on the editions of the calculation rules."""

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import StrictInt

from gasledger.http.access import Caller, reader
from gasledger.http.answers import answer
from gasledger.http.inputs import AsOf, KnownAt, TheContext, documented_body, record_of
from gasledger.http.schemas import answers
from gasledger.services.rules import RulesAdoption, RulesInUse, adopt_rules, rules_in_use
from tariffs.base.values import Day, Flag, Record

router = APIRouter(prefix="/v1/rules", tags=["rules"])


class AdoptionRequest(Record):
    edition: StrictInt
    effective: Day
    dry_run: Flag = False


_ADOPTION_BODY = documented_body(AdoptionRequest, {"edition": 2, "effective": "2030-04-01", "dry_run": True})


@router.get("", responses=answers(RulesInUse), dependencies=[Depends(reader)])
def rules(context: TheContext, as_of: AsOf = None, known_at: KnownAt = None) -> Response:
    """Which edition of the calculation rules applies today or on `as_of`, and how the editions differ."""
    return answer(rules_in_use(context, as_of, known_at))


@router.post("/adoptions", responses=answers(RulesAdoption), openapi_extra=_ADOPTION_BODY)
async def adopt(request: Request, context: TheContext, caller: Caller) -> Response:
    """Calculate by an edition from a day on. Nothing that was issued changes. It is safe to send again."""
    caller.require_may_send(["rules_adopted"])
    asked = await record_of(request, AdoptionRequest)
    adoption = await run_in_threadpool(
        adopt_rules, context.acting_as(caller), asked.edition, asked.effective, asked.dry_run
    )
    return answer(adoption)
