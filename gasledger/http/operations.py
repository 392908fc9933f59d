"""Routes for operators and monitoring."""

from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import ValidationError

from gasledger.api import context_of
from gasledger.http import shapes
from gasledger.http.access import TheLedger, operator, reader
from gasledger.http.exchange import answer, body_of, json_in
from ledger import clock
from ledger.admission.sender import Sender
from ledger.errors import BadInput
from ledger.postgres import schema
from scheduler import job_history
from scheduler.jobs.run import Run
from tariffs.base.results import as_json
from tariffs.base.validation import field_faults
from tariffs.base.values import Day, Flag, Record

router = APIRouter(tags=["operations"])
OPEN_PATHS = ("/healthz", "/readyz")


class RunRequest(Record):
    through: Day | None = None
    dry_run: Flag = False


_RUN_BODY = {
    "requestBody": {
        "content": {"application/json": {"schema": RunRequest.model_json_schema(), "example": {"dry_run": True}}}
    }
}


@router.get("/healthz", response_model=shapes.Shape)
async def health() -> Response:
    """The process is alive."""
    return answer({"status": "ok"})


@router.get("/readyz", response_model=shapes.Shape)
def readiness(ledger: TheLedger) -> Response:
    """The database answers, with the schema of this release."""
    with context_of(ledger).database.connection() as connection:
        schema.require_current(schema.revision(connection))
    return answer({"status": "ready"})


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}},
    dependencies=[Depends(reader)],
)
def metrics(request: Request) -> Response:
    """For Prometheus."""
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)


@router.get("/v1/jobs", response_model=shapes.list_of("jobs", shapes.Job), dependencies=[Depends(reader)])
def jobs(ledger: TheLedger, limit: Annotated[int, Query(ge=1, le=1_000)] = 10) -> Response:
    """Each job's last success and its latest runs."""
    with context_of(ledger).database.connection() as connection:
        found = job_history.health(connection, clock.now(), timedelta(hours=job_history.DEFAULT_MAX_AGE_HOURS), limit)
    return answer({"jobs": [as_json(job) for job in found]})


@router.post("/v1/runs", response_model=shapes.Run, openapi_extra=_RUN_BODY)
async def run(request: Request, ledger: TheLedger, caller: Annotated[Sender, Depends(operator)]) -> Response:
    """Do every job that is due, and answer when it is done. 409 with the code `busy` while another run is under way."""
    if request.query_params:
        raise BadInput("through and dry_run go in the JSON body")
    try:
        asked = RunRequest.model_validate(json_in(await body_of(request) or b"{}"))
    except ValidationError as error:
        raise BadInput("; ".join(f"{field or 'the body'}: {cause}" for field, cause in field_faults(error))) from None
    database, workers = context_of(ledger).database, context_of(ledger).workers
    job = Run(
        database, caller.name, dry_run=asked.dry_run, wait=False, workers=workers, stop=request.app.state.stopping
    )
    return answer((await run_in_threadpool(job.through, asked.through)).to_json())


@router.post("/v1/verifications", response_model=shapes.Verification, dependencies=[Depends(reader)])
def verify(
    ledger: TheLedger, checkpoint: Annotated[str | None, Query(max_length=100)] = None, chain_only: bool = False
) -> Response:
    """Check the chain and derive every invoice again. 409 with the code `verification_failed` names the first fault."""
    return answer(ledger.verify(checkpoint=checkpoint, chain_only=chain_only).to_json())
