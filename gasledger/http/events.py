"""Routes that take events in and feed them out."""

from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from gasledger.api import Ledger, context_of
from gasledger.http import shapes
from gasledger.http.access import TheLedger, anyone, forbidden, reader
from gasledger.http.exchange import MAX_PAGE, AfterNumber, AsOf, KnownAt, Limit, Words, answer, body_of, events_in
from gasledger.http.problems import Rejected
from gasledger.services.events import append as append_events
from ledger.append.batch import Incoming
from ledger.append.group_commit import GroupCommit
from ledger.store.feed import feed
from projections.queries.view import View

router = APIRouter(prefix="/v1", tags=["events"])

# Anything larger is parsed off the event loop, so that it holds up no other request.
_SMALL_BODY_BYTES = 8_192
EVENTS_BODY = {"requestBody": {"$ref": "#/components/requestBodies/Events"}}
_DRY_RUN = {"name": "dry_run", "in": "query", "schema": {"type": "boolean"}, "description": "Check, but store nothing."}


async def _events_of(request: Request) -> list[Incoming]:
    body = await body_of(request)
    return events_in(body) if len(body) <= _SMALL_BODY_BYTES else await run_in_threadpool(events_in, body)


@router.post("/events", response_model=shapes.Appended, openapi_extra=EVENTS_BODY | {"parameters": [_DRY_RUN]})
async def append(request: Request) -> Response:
    """Append one event or an array, all or nothing. It is always safe to send the same request again."""
    caller = await anyone(request)
    if not caller.may_append:
        raise forbidden(caller, "append")
    # A mistyped dry_run must not store anything.
    if request.scope["query_string"] not in (b"", b"dry_run=true", b"dry_run=false"):
        raise Rejected(422, "bad_input", "the only parameter is dry_run, which is true or false")
    ledger: Ledger = request.app.state.ledger
    events = await _events_of(request)
    if request.scope["query_string"] == b"dry_run=true":
        return answer(
            (
                await run_in_threadpool(append_events, context_of(ledger).acting_as(caller), events, dry_run=True)
            ).to_json()
            | {"dry_run": True}
        )
    group: GroupCommit = request.app.state.group_commit
    return answer((await group.append(events, caller)).to_json())


@router.get("/events", response_model=shapes.Feed, dependencies=[Depends(reader)])
def events(
    ledger: TheLedger,
    after: AfterNumber = 0,
    limit: Limit = MAX_PAGE,
    contract: Words = None,
    types: Annotated[list[str], Query(alias="type", max_length=50)] = [],  # noqa: B006 (FastAPI copies it)
) -> Response:
    """The log in order. Positions are given in commit order, so a follower never misses an event."""
    view = View.at(context_of(ledger).database)
    if contract is not None:
        view.require_known(contract)
    found = list(islice(feed(view.database, after, view.position, contract, types, limit + 1), limit + 1))
    more = len(found) > limit
    following = found[limit - 1].position if more else max(view.position, after)
    return answer({"events": [each.to_json() for each in found[:limit]], "next": following, "more": more})


@router.post(
    "/simulations", response_model=shapes.Simulation, dependencies=[Depends(reader)], openapi_extra=EVENTS_BODY
)
async def simulate(
    request: Request, ledger: TheLedger, as_of: AsOf = None, known_at: KnownAt = None, limit: Limit = 100
) -> Response:
    """What these events would change, per contract (the first `limit`) and in total. Nothing is stored."""
    sent = await _events_of(request)
    found = await run_in_threadpool(ledger.simulate, sent, as_of=as_of, known_at=known_at, keep=limit)
    return answer(found.to_json())
