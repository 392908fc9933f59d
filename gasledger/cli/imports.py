"""Commands that turn other people's files into events."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from gasledger.cli.output import counted, note, report_appended
from gasledger.cli.session import DryRun, Json, open_ledger, view_of
from gasledger.files.trade_statistics import read_download

app = typer.Typer()
kinds = typer.Typer(no_args_is_help=True, help="Import a CSV or Excel file.")
app.add_typer(kinds, name="import", rich_help_panel="Events")

File = Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV or Excel; - is standard input.")]


@kinds.command("trade-statistics")
def trade_statistics(
    file: File,
    correct: Annotated[str | None, typer.Option(metavar="REASON", help="Adopt the months that differ, too.")] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """The Ministry of Finance's monthly import table (貿易統計). Adds new months, and lists those that differ."""
    with open_ledger() as ledger:
        download = read_download(file, view_of(ledger).reference, correct)
        result = ledger.append(download.events, dry_run=dry_run)
    for line in download.differing:
        note(line)
    if download.differing and not correct:
        note(f"The ledger keeps its own {counted(len(download.differing), 'figure')}; --correct REASON adopts the new.")
    result = replace(result, duplicates=result.duplicates + download.unchanged)
    report_appended(result, as_json, dry_run, differing=len(download.differing))
