"""The command of a parallel run."""

from datetime import date
from typing import Annotated

import typer

from gasledger.cli.imports import File, FileEncoding, SheetName
from gasledger.cli.output import list_faults, print_result, print_rows, progress, save_rows, say
from gasledger.cli.session import (
    AsOfDay,
    Cluster,
    Json,
    KnownAtMoment,
    Output,
    Processes,
    day_option,
    open_context,
)
from gasledger.services import reconciliation
from gasledger.services.reconciliation import Difference, Reconciliation
from tariffs.base.messages import Message

app = typer.Typer()


@app.command()
def reconcile(
    file: File,
    date_from: Annotated[
        date | None, day_option("--from", help="Compare from this day; by default, from the file's first month.")
    ] = None,
    date_to: Annotated[
        date | None, day_option("--to", help="Compare up to this day; by default, through the file's last month.")
    ] = None,
    sheet: SheetName = None,
    encoding: FileEncoding = None,
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
    output: Output = None,
    workers: Processes = None,
    cluster: Cluster = None,
) -> None:
    """Compare another system's bills (contract, date, amount) with ours (並行稼働). Exits with 1 if any differ."""
    with open_context(workers, cluster) as context, progress(Message("cli.progress_contracts")) as advance:
        result, passed_over = reconciliation.reconcile(
            context,
            file,
            date_from=date_from,
            date_to=date_to,
            as_of=as_of,
            known_at=known_at,
            sheet=sheet,
            encoding=encoding,
            progress=advance,
        )
    list_faults(passed_over)
    if output:
        save_rows(Difference, result.differences, output)
    elif not as_json:
        print_rows(Difference, result.differences)
    if as_json:
        print_result(result)
    else:
        _print_totals(result)
    if result.differences:
        raise typer.Exit(1)


def _print_totals(result: Reconciliation) -> None:
    days = {"first": result.date_from, "last": result.date_to}
    if result.differences:
        counts = {name: getattr(result, name) for name in ("matched", "differing", "held", "only_theirs", "only_ours")}
        say(Message("reconcile.counts", **days, **counts), "bold")
    else:
        say(Message("reconcile.all_agree", count=result.matched, **days), "bold")
    say(Message("reconcile.totals", theirs=result.their_total, ours=result.our_total, difference=result.difference))
    if result.outside:
        say(Message("reconcile.outside", count=result.outside))
