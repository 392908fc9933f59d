"""Routes that take events in and feed them out."""

from typing import Annotated

from fastapi import APIRouter, Depends, FastAPI, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from gasledger.http.access import anyone, reader
from gasledger.http.answers import answer
from gasledger.http.inputs import MAX_PAGE, AfterNumber, AsOf, KnownAt, Limit, TheContext, Words, events_of
from gasledger.http.schemas import answers
from gasledger.services import whatif
from gasledger.services.events import AppendReport, ConcurrentAppends, Feed, event_page
from gasledger.services.types import BadInput, Simulation
from tariffs.base.messages import Message

router = APIRouter(prefix="/v1", tags=["events"])

_EVENTS_BODY = {"requestBody": {"$ref": "#/components/requestBodies/Events"}}
_DRY_RUN = {"name": "dry_run", "in": "query", "schema": {"type": "boolean"}, "description": "Check, but store nothing."}
# No other query is accepted, so that a mistyped dry_run stores nothing.
_IS_DRY_RUN = {b"": False, b"dry_run=false": False, b"dry_run=true": True}


def add_append_route(app: FastAPI) -> None:
    """Add POST /v1/events. It declares no dependency and no parameter, which FastAPI would resolve for every event."""
    documented = _EVENTS_BODY | {"parameters": [_DRY_RUN]}
    app.post("/v1/events", tags=["events"], responses=answers(AppendReport), openapi_extra=documented)(append)


async def append(request: Request) -> Response:
    """Append one event or an array, all or nothing. It is always safe to send the same request again."""
    caller = await anyone(request)
    # Admission checks the role again, with the types. This spares reading the body of one who may send nothing.
    caller.require_may_send(types=())
    if (dry_run := _IS_DRY_RUN.get(request.scope["query_string"])) is None:
        raise BadInput(Message("http_error.only_dry_run"))
    appends: ConcurrentAppends = request.app.state.appends
    appended = await appends.append(await events_of(request), caller, dry_run)
    return answer(AppendReport(appended, dry_run))


@router.get("/events", responses=answers(Feed), dependencies=[Depends(reader)])
def events(
    context: TheContext,
    after: AfterNumber = 0,
    limit: Limit = MAX_PAGE,
    contract: Words = None,
    types: Annotated[list[str], Query(alias="type", max_length=50)] = [],  # noqa: B006 (FastAPI copies it)
) -> Response:
    """The log in order, each event with its own fields. Positions are in commit order, so a follower misses none."""
    return answer(event_page(context, after, limit, contract, types))


@router.post("/simulations", responses=answers(Simulation), dependencies=[Depends(reader)], openapi_extra=_EVENTS_BODY)
async def simulate(
    request: Request, context: TheContext, as_of: AsOf = None, known_at: KnownAt = None, limit: Limit = 100
) -> Response:
    """What these events would change, per contract (the first `limit`) and in total. Nothing is stored."""
    sent = await events_of(request)
    # The answer can be large too, so it is also made off the event loop.
    return await run_in_threadpool(lambda: answer(whatif.simulate(context, sent, as_of, known_at, keep=limit)))
