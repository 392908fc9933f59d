"""Commands that run the jobs, and that watch them."""

import re
import signal
from collections.abc import Sequence
from datetime import date, time
from threading import Event
from typing import Annotated

import typer

from gasledger import logs
from gasledger.cli.output import (
    answer,
    headings,
    note,
    print_result,
    print_rows,
    print_table,
    progress,
    say,
    warn,
)
from gasledger.cli.session import (
    Cluster,
    DryRun,
    Json,
    Processes,
    day_option,
    location,
    open_context,
    parser,
)
from gasledger.language import words
from gasledger.services import jobs as job_service
from gasledger.services.jobs import ANNIVERSARIES, AUDIT, BILLING, DEFAULT_MAX_AGE_HOURS, PRICES
from gasledger.services.opening import unprepared
from gasledger.services.run_preview import DraftInvoice, preview_run
from gasledger.services.shutdown import end_waits_on
from gasledger.services.types import Finding, JobHealth, RunReport
from tariffs.base.messages import Message, clauses, located
from tariffs.base.values import JAPAN

app = typer.Typer()
_HELD_SHOWN = 10
_STATUSES = {
    "running": "cli_operation.running",
    "succeeded": "cli_operation.succeeded",
    "failed": "cli_operation.failed",
    "interrupted": "cli_operation.interrupted",
}


@app.command()
def run(
    through: Annotated[
        date | None, day_option("--through", help="The last day to deal with; by default, today.")
    ] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
    workers: Processes = None,
    cluster: Cluster = None,
) -> None:
    """Do every job that is due, once: fix prices, settle contract years, issue invoices, corrections and reminders."""
    with open_context(workers, cluster) as context, progress(Message("cli.progress_contracts")) as advance:
        preview = preview_run(context, through, advance) if dry_run else None
        report = preview.report if preview else job_service.run(context, through, progress=advance)
    if through and through > report.through:
        warn(Message("cli_operation.day_not_come", day=through, today=report.through))
    if as_json:
        print_result(preview or report)
    else:
        _print_report(report, preview.drafts if preview else ())
    if report.overdue and not dry_run:
        warn(Message("cli_operation.overdue", count=report.overdue))
    if report.wrong_tax_rate:
        warn(Message("cli_operation.wrong_tax_rate", count=report.wrong_tax_rate))
    for contract, cause in report.failures.items():
        note(Message("cli.error", cause=located(contract, cause)))
    if report.failed:
        raise typer.Exit(1)


def _print_report(report: RunReport, drafts: Sequence[DraftInvoice]) -> None:
    rows = [
        (draft.contract, draft.date, draft.total, ", ".join(line.charge for line in draft.lines)) for draft in drafts
    ]
    print_table(headings("column.contract", "column.date", "column.yen", "column.charges"), rows)
    code = "cli_operation.dry_run" if report.dry_run else "cli_operation.ran"
    say(Message(code, through=report.through, count=report.contracts), "bold")
    for job in report.jobs:
        say(f"  {words(located(job, report.summary(job)))}")
    for held in report.held_charges[:_HELD_SHOWN]:
        say(Message("cli_operation.held", contract=held.contract, key=held.key, reason=held.reason), "yellow")
    if report.held:
        say(Message("cli_operation.see_attention"))
    if report.findings:
        say(Message("finding.heading", count=report.finding_count), "bold")
        print_rows(Finding, report.findings)
    if report.finding_count > len(report.findings):
        say(Message("finding.more", listed=len(report.findings), through=report.through))


def _time_of_day(text: str) -> str:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3])(:[0-5][0-9]){1,2}", text):
        raise ValueError(Message("cli_operation.not_a_time", value=repr(text)))
    return ":".join(part.zfill(2) for part in text.split(":"))


def _at(job: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        envvar=f"GASLEDGER_{job.upper()}_AT",
        callback=parser(_time_of_day),
        metavar="HH:MM",
        help="Daily, in Japan time.",
    )
    return option


@app.command()
def scheduler(
    prices_at: Annotated[str, _at(PRICES)] = "01:00",
    billing_at: Annotated[str, _at(BILLING)] = "02:00",
    anniversaries_at: Annotated[str, _at(ANNIVERSARIES)] = "03:00",
    audit_at: Annotated[str, _at(AUDIT)] = "04:00",
    tick: Annotated[
        int,
        typer.Option(
            min=1, max=86_400, envvar="GASLEDGER_TICK", help="Seconds between retries and read-model updates."
        ),
    ] = 30,
    workers: Processes = None,
    cluster: Cluster = None,
) -> None:
    """Run the jobs and the audit every day, after catching up. Any number may run at once."""
    logs.configure()
    stop = Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
        end_waits_on(number)
    times = {PRICES: prices_at, BILLING: billing_at, ANNIVERSARIES: anniversaries_at, AUDIT: audit_at}
    with unprepared(location(), "scheduler", workers, cluster) as context:
        job_service.keep_running(context, {job: time.fromisoformat(text) for job, text in times.items()}, tick, stop)


@app.command()
def jobs(
    max_age: Annotated[
        float,
        typer.Option(min=0, max=100_000, metavar="HOURS", help="A job is unhealthy after this long without success."),
    ] = DEFAULT_MAX_AGE_HOURS,
    limit: Annotated[int, typer.Option(min=1, max=10_000, help="Runs to show of each job.")] = 3,
    as_json: Json = False,
) -> None:
    """Each job's history and last success. Exits with 1 if a job's last run failed or its last success is too old."""
    with open_context() as context:
        health = job_service.job_health(context, limit, max_age)
    for job in health:
        print_result(job) if as_json else _print_health(job)
    if not all(job.healthy for job in health):
        raise typer.Exit(1)


def _print_health(job: JobHealth) -> None:
    state = [job.problem or Message("cli_operation.healthy")]
    if job.last_success:
        state.append(Message("cli_operation.last_success", at=f"{job.last_success.astimezone(JAPAN):%Y-%m-%d %H:%M}"))
    say(located(job.job, clauses(state)), "bold" if job.healthy else "yellow")
    rows = [
        (
            f"{past.started_at.astimezone(JAPAN):%Y-%m-%d %H:%M:%S}",
            past.through,
            Message(_STATUSES[past.status]),
            past.summary,
        )
        for past in job.history
    ]
    print_table(headings("column.started", "column.through", "column.status", ""), rows)


@app.command()
def rebuild(as_json: Json = False, workers: Processes = None, cluster: Cluster = None) -> None:
    """Throw away every read model and build it again from the events. Safe while the ledger is in use."""
    with open_context(workers, cluster) as context, progress(Message("cli.progress_contracts")) as advance:
        rebuilt = job_service.rebuild(context, advance)
    answer(as_json, rebuilt, Message("cli_operation.rebuilt", count=rebuilt.contracts))
