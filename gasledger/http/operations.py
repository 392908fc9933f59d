"""Routes that run the jobs, watch them and verify the log."""

from contextlib import nullcontext
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from gasledger.http.access import operator, reader
from gasledger.http.answers import answer
from gasledger.http.inputs import TheContext, documented_body, record_of
from gasledger.http.schemas import answers
from gasledger.http.turns import queues_of
from gasledger.services import audit
from gasledger.services import jobs as job_service
from gasledger.services.types import JobHealth, RunReport, Sender, Verified
from tariffs.base.values import Day, Flag, Record

router = APIRouter(tags=["operations"])

Checkpoint = Annotated[str | None, Query(max_length=100)]


class JobsList(NamedTuple):
    jobs: list[JobHealth]


class RunRequest(Record):
    through: Day | None = None
    dry_run: Flag = False


@router.get("/v1/jobs", responses=answers(JobsList), dependencies=[Depends(reader)])
def jobs(context: TheContext, limit: Annotated[int, Query(ge=1, le=1_000)] = 10) -> Response:
    """Each job's last success and its latest runs."""
    return answer(JobsList(job_service.job_health(context, limit)))


@router.post("/v1/runs", responses=answers(RunReport), openapi_extra=documented_body(RunRequest, {"dry_run": True}))
async def run(request: Request, context: TheContext, caller: Annotated[Sender, Depends(operator)]) -> Response:
    """Do every job that is due, and answer when it is done. 409 with the code `busy` while another run is under way."""
    asked = await record_of(request, RunRequest)
    # The job lock lets one real run go at a time. A dry run takes no lock, and so takes a turn like any long read.
    async with queues_of(request).long.turn() if asked.dry_run else nullcontext():
        report = await run_in_threadpool(
            job_service.run,
            context.acting_as(caller),
            asked.through,
            dry_run=asked.dry_run,
            wait=False,
            stop=request.app.state.stopping,
        )
    return answer(report)


@router.post("/v1/verifications", responses=answers(Verified), dependencies=[Depends(reader)])
def verify(
    context: TheContext, checkpoint: Checkpoint = None, since: Checkpoint = None, chain_only: bool = False
) -> Response:
    """Check the chain and derive every invoice again, or only what came after the checkpoint `since`.

    409 with the code `verification_failed` names the first fault.
    """
    return answer(audit.verify(context, checkpoint, chain_only, since=since))


@router.post("/v1/audits", responses=answers(Verified), dependencies=[Depends(operator)])
def run_audit(request: Request, context: TheContext, restart: bool = False) -> Response:
    """Run the nightly audit now. `restart` gives up the last audit's checkpoint, and checks the whole log."""
    return answer(audit.audit(context, restart=restart, stop=request.app.state.stopping))
