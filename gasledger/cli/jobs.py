"""Commands that run the jobs, and that watch them."""

import re
import signal
from contextlib import closing
from datetime import date, time, timedelta
from threading import Event
from typing import Annotated

import typer

from gasledger import logs
from gasledger.api import context_of
from gasledger.cli.output import answer, counted, note, print_json, print_table, progress, say
from gasledger.cli.session import Cluster, DryRun, Json, Processes, day_option, location, open_ledger, open_view, parser
from gasledger.services.opening import checked_actor, database_at
from ledger import clock
from ledger.events.codec import decode
from ledger.events.generated import InvoiceIssued
from ledger.settings import Settings
from scheduler import job_history
from scheduler.jobs.report import LISTED, RunReport
from scheduler.jobs.run import Run
from scheduler.jobs.units import ANNIVERSARIES, BILLING, JOBS, PRICES
from scheduler.workers import Workers
from tariffs.base import results
from tariffs.base.values import JAPAN

app = typer.Typer()
_PANEL = "Operations"
_HELD_SHOWN = 10


@app.command(rich_help_panel=_PANEL)
def run(
    through: Annotated[
        date | None, day_option("--through", help="The last day to deal with; by default, today.")
    ] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
    workers: Processes = None,
    cluster: Cluster = None,
) -> None:
    """Do every job that is due, once: fix prices, settle contract years, issue invoices and corrections."""
    drafts: list[InvoiceIssued] = []

    def keep(payload: bytes) -> None:
        if len(drafts) < LISTED and isinstance(
            invoice := decode(0, InvoiceIssued.stored_version, payload, None), InvoiceIssued
        ):
            drafts.append(invoice)

    with open_ledger(workers, cluster) as ledger, progress("contracts") as advance:
        if dry_run:
            context = context_of(ledger)
            database, actor, pool = context.database, context.sender.name, context.workers
            report = Run(database, actor, dry_run=True, workers=pool, progress=advance, on_draft=keep).through(through)
        else:
            report = ledger.run(through, progress=advance)
    if through and through > report.through:
        note(f"warning: {through} has not come yet, so the run went through today, {report.through}")
    if as_json:
        shown = [
            draft.model_dump(mode="json", include={"contract", "date", "original", "total", "lines"})
            for draft in drafts
        ]
        print_json(report.to_json() | ({"drafts": shown} if dry_run else {}))
    else:
        rows = [
            (each.contract, each.date, each.total, ", ".join(line.charge for line in each.lines)) for each in drafts
        ]
        print_table(("contract", "date", "yen", "charges"), rows)
        _print_report(report)
    if report.overdue and not dry_run:
        note(f"warning: {counted(report.overdue, 'invoice')} went out after the deadline, which counts from the read")
    for contract, why in report.failures.items():
        note(f"error: {contract}: {why}")
    if report.failed:
        raise typer.Exit(1)


def _print_report(report: RunReport) -> None:
    verb = "A dry run" if report.dry_run else "Ran"
    say(f"{verb} through {report.through}, on {counted(report.contracts, 'contract')}.", "bold")
    for job in JOBS:
        say(f"  {job}: {report.summary(job)}")
    for held in report.held_charges[:_HELD_SHOWN]:
        say(f"  held: {held.contract} {held.key} ({held.reason})", "yellow")
    if report.held:
        say("  `gasledger attention` says what each held charge needs.")


def _time_of_day(text: str) -> str:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3])(:[0-5][0-9]){1,2}", text):
        raise ValueError(f"{text!r} is not a time of day such as 02:00")
    return ":".join(part.zfill(2) for part in text.split(":"))


def _at(job: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        envvar=f"GASLEDGER_{job.upper()}_AT",
        callback=parser(_time_of_day),
        metavar="HH:MM",
        help="Daily, in Japan time.",
    )
    return option


@app.command(rich_help_panel=_PANEL)
def scheduler(
    prices_at: Annotated[str, _at(PRICES)] = "01:00",
    billing_at: Annotated[str, _at(BILLING)] = "02:00",
    anniversaries_at: Annotated[str, _at(ANNIVERSARIES)] = "03:00",
    tick: Annotated[
        int,
        typer.Option(
            min=1, max=86_400, envvar="GASLEDGER_TICK", help="Seconds between retries and read-model updates."
        ),
    ] = 30,
    workers: Processes = None,
    cluster: Cluster = None,
) -> None:
    """Run the jobs every day, after catching up. Any number may run at once."""
    from scheduler.timer import Timer

    logs.configure()
    stop = Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    times = {PRICES: prices_at, BILLING: billing_at, ANNIVERSARIES: anniversaries_at}
    with closing(database_at(location())) as database:
        timer = Timer(database, checked_actor(Settings().actor or "scheduler"), Workers(workers, cluster), stop)
        timer.serve({job: time.fromisoformat(text) for job, text in times.items()}, tick)


@app.command(rich_help_panel=_PANEL)
def jobs(
    max_age: Annotated[
        float,
        typer.Option(min=0, max=100_000, metavar="HOURS", help="A job is unhealthy after this long without success."),
    ] = job_history.DEFAULT_MAX_AGE_HOURS,
    limit: Annotated[int, typer.Option(min=1, max=10_000, help="Runs to show of each job.")] = 3,
    as_json: Json = False,
) -> None:
    """Each job's history and last success. Exits with 1 if a job's last run failed or its last success is too old."""
    with open_view() as view, view.database.connection() as connection:
        health = job_history.health(connection, clock.now(), timedelta(hours=max_age), limit)
    for job in health:
        if as_json:
            print_json(results.as_json(job))
            continue
        success = f"last success {job.last_success.astimezone(JAPAN):%Y-%m-%d %H:%M} JST" if job.last_success else ""
        say(
            f"{job.job}: {'; '.join(filter(None, (job.problem or 'healthy', success)))}",
            "yellow" if job.problem else "bold",
        )
        rows = [
            (f"{each.started_at.astimezone(JAPAN):%Y-%m-%d %H:%M:%S}", each.through, each.status, each.summary)
            for each in job.history
        ]
        print_table(("started", "through", "status", ""), rows)
    if any(job.problem for job in health):
        raise typer.Exit(1)


@app.command(rich_help_panel=_PANEL)
def rebuild(as_json: Json = False, workers: Processes = None, cluster: Cluster = None) -> None:
    """Throw away every read model and build it again from the events. Safe while the ledger is in use."""
    with open_ledger(workers, cluster) as ledger, progress("contracts") as advance:
        contracts = ledger.rebuild(progress=advance)
    answer(as_json, {"contracts": contracts}, f"Rebuilt the read models of {counted(contracts, 'contract')}.")
