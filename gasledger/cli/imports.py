"""Commands that turn other people's files into events."""

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from gasledger.api import context_of
from gasledger.cli.output import counted, list_faults, note, print_table, progress, report_appended
from gasledger.cli.session import DryRun, Encoding, Json, Output, open_ledger, view_of
from gasledger.files.spreadsheets import csv_lines

app = typer.Typer()
kinds = typer.Typer(no_args_is_help=True, help="Import a CSV, TSV or Excel file. Importing it again adds nothing.")
_PANEL = "Events"
app.add_typer(kinds, name="import", rich_help_panel=_PANEL)

File = Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV or Excel; - is standard input.")]
KindName = Literal["reads", "contracts", "payments", "load", "average-prices", "holidays", "mandates"]

_TABLES: dict[KindName, str] = {
    "reads": "Meter reads (検針): contract, date, index.",
    "contracts": "New contracts (需給契約): contract, name, tariff, start, meter, index, and their terms.",
    "payments": "Payments (入金): contract, date, amount; best with a reference.",
    "load": "Hourly load (負荷計測): contract, date, and a column for each hour.",
    "average-prices": "Average prices (平均原料価格): first_month, last_month, lng, lpg, propane.",
    "holidays": "The Cabinet Office's list of holidays (国民の祝日). Taken whole or not at all.",
    "mandates": "Direct-debit mandates (口座振替依頼): contract, date, and the bank account.",
}


def _import_table(
    context: typer.Context,
    file: File,
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help="Store the good rows, and write the others to a file to mend.")
    ] = False,
    rejects: Annotated[
        Path | None, typer.Option(metavar="FILE", help="That file, .csv or .xlsx; by default NAME.rejects beside FILE.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet, if several have such a table.")] = None,
    encoding: Annotated[
        Literal["utf-8", "cp932", "euc-jp"] | None, typer.Option(help="Of a text file, if it cannot be told.")
    ] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    from gasledger.files.importing import Importer
    from gasledger.files.kinds import KINDS
    from gasledger.files.rejects import rejects_path
    from gasledger.files.table import open_table

    if rejects and not skip_bad:
        raise typer.BadParameter("--rejects goes with --skip-bad")
    kind = KINDS[context.info_name or ""]
    with open_table(file, kind(), sheet, encoding) as table, open_ledger() as ledger, progress("rows read") as advance:
        importer = Importer(context_of(ledger).database, context_of(ledger).sender.name, table, kind, advance)
        if kind.name == "holidays":
            imported = importer.holidays(dry_run)
        elif skip_bad:
            rejects = rejects_path(file, table.is_workbook, rejects)
            imported = importer.skipping_bad(dry_run, rejects)
        else:
            imported = importer.all_or_nothing(dry_run)
    list_faults(table.passed_over)
    list_faults(imported.faults)
    written = str(rejects) if imported.rejected and not dry_run else None
    if imported.rejected:
        rows = counted(imported.rejected, "row")
        note(f"Left out {rows}; mend {written} and import it." if written else f"Would leave out {rows}.")
    if kind.name == "payments" and imported.result.duplicates and "reference" not in table.columns:
        note("A row equal to one imported earlier is taken for the same payment; a new one needs a reference.")
    faults = [asdict(fault) for fault in imported.faults]
    skipped = {"rejected": imported.rejected, "rejects": written, "faults": faults} if skip_bad else {}
    report_appended(imported.result, as_json, dry_run, **skipped)


for _name, _help in _TABLES.items():
    kinds.command(_name, help=_help)(_import_table)


@app.command(rich_help_panel=_PANEL)
def template(
    kind: Annotated[KindName, typer.Argument(metavar="KIND", help=", ".join(_TABLES))],
    output: Output = None,
    japanese: Annotated[bool, typer.Option("--japanese", help="Japanese headings.")] = False,
    guide: Annotated[bool, typer.Option("--guide", help="List the columns, with an example of each.")] = False,
    encoding: Encoding = "utf-8",
) -> None:
    """An empty table to fill in and import. Needs no database."""
    from gasledger.files import templates
    from gasledger.files.kinds import KINDS

    table = KINDS[kind]
    if guide:
        top, *rows = templates.guide_table(templates.guide(table))
        print_table(top, rows)
    if output:
        templates.write_template(output, table, japanese, encoding)
        note(f"Wrote {output}.")
    elif not guide:
        sys.stdout.buffer.writelines(csv_lines(templates.headings(table, japanese), (), encoding))


@kinds.command("trade-statistics")
def trade_statistics(
    file: File,
    correct: Annotated[str | None, typer.Option(metavar="REASON", help="Adopt the months that differ, too.")] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """The Ministry of Finance's monthly import table (貿易統計). Adds new months, and lists those that differ."""
    from gasledger.files.trade_statistics import read_download

    with open_ledger() as ledger:
        download = read_download(file, view_of(ledger).reference, correct)
        result = ledger.append(download.events, dry_run=dry_run)
    for line in download.differing:
        note(line)
    if download.differing and not correct:
        note(f"The ledger keeps its own {counted(len(download.differing), 'figure')}; --correct REASON adopts the new.")
    result = replace(result, duplicates=result.duplicates + download.unchanged)
    report_appended(result, as_json, dry_run, differing=len(download.differing))
