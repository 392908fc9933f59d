"""Commands that turn other people's files into events."""

import sys
from pathlib import Path
from typing import Annotated, cast

import typer

from gasledger.cli.output import list_faults, note, print_table, progress, report_appended, say
from gasledger.cli.session import DryRun, Encoding, Json, Output, open_context
from gasledger.language import words
from gasledger.services import imports
from gasledger.services.imports import KindName, TextEncoding
from tariffs.base.messages import Message

app = typer.Typer()
kinds = typer.Typer(no_args_is_help=True, help="Import a CSV, TSV or Excel file. Importing it again adds nothing.")
app.add_typer(kinds, name="import")

File = Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV or Excel; - is standard input.")]
SheetName = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet, if several have such a table.")]
FileEncoding = Annotated[TextEncoding | None, typer.Option(help="Of a text file, if it cannot be told.")]

_TABLES: dict[KindName, str] = {
    "reads": "Meter reads (検針): date, index, and the contract, its supply point or its meter.",
    "contracts": "New contracts (需給契約): contract, name, tariff, start, meter, index, and their terms.",
    "customers": "New details of present customers (お客さま情報の変更): contract, date, name, and every other detail.",
    "tariff-changes": "Changes of tariff (契約種別の変更): contract, effective, tariff, and any terms that change.",
    "meter-changes": "Meters replaced, added or removed (メーター取替): contract, date, the old meter, the new one.",
    "agreed-usage": "Agreed usage (協定使用量): contract, date, usage_m3, reason.",
    "charges": "One-off charges and credits (その他料金): contract, date, amount, tax_percent, description.",
    "payments": "Payments (入金): contract or invoice, date, amount; best with a reference.",
    "bank-receipts": "A bank's incoming money (振込入金): a Zengin file of type 01 or 03, or date, amount, payer.",
    "store-receipts": "A collection agent's results from convenience stores (コンビニ収納).",
    "load": "Hourly load (負荷計測): contract, date, and a column for each hour.",
    "average-prices": "Average prices (原料ごとの平均価格): first_month, last_month, lng, lpg, propane.",
    "holidays": "The Cabinet Office's list of holidays (国民の祝日). Taken whole or not at all.",
    "mandates": "Direct-debit mandates (口座振替依頼): contract, date, and the bank account.",
    "interruptions": "Interruptions of supply (供給中止): contract, date, resumed.",
    "balances": "Balances from an old system (繰越残高): contract, date, amount; best with pay_by and a reference.",
    "invoice-numbers": "An old system's invoice numbers (請求書番号). Ours go on from the highest.",
    "blended-averages": "A tariff's blended average (平均原料価格): tariff, month, yen_per_tonne.",
    "unit-prices": "Unit prices as printed (単位料金): tariff, month, subsidy_deducted, and a column for each rate.",
}


def _import_table(
    command: typer.Context,
    file: File,
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help="Store the good rows, and write the others to a file to mend.")
    ] = False,
    rejects: Annotated[
        Path | None, typer.Option(metavar="FILE", help="That file, .csv or .xlsx; by default NAME.rejects beside FILE.")
    ] = None,
    sheet: SheetName = None,
    encoding: FileEncoding = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    if rejects and not skip_bad:
        raise typer.BadParameter(words(Message("table_import.rejects_need_skip_bad")))
    with open_context() as context, progress(Message("table_import.progress")) as advance:
        imported = imports.import_table(
            context,
            cast(KindName, command.info_name),
            file,
            skip_bad=skip_bad,
            rejects=rejects,
            sheet=sheet,
            encoding=encoding,
            dry_run=dry_run,
            progress=advance,
        )
    list_faults(imported.passed_over)
    list_faults(imported.faults)
    if imported.rejects:
        note(Message("table_import.left_out", count=imported.rejected, path=imported.rejects))
    elif imported.rejected:
        note(Message("table_import.would_leave_out", count=imported.rejected))
    if imported.advice:
        note(imported.advice)
    if isinstance(imported, imports.ImportedReceipts) and not as_json:
        say(imported.summary)
        if imported.unidentified and not dry_run:
            note(Message("receipt.see_suspense"))
    report_appended(imported, as_json, dry_run)


for _name, _help in _TABLES.items():
    kinds.command(_name, help=_help)(_import_table)


@app.command()
def template(
    kind: Annotated[KindName, typer.Argument(metavar="KIND", help=", ".join(_TABLES))],
    output: Output = None,
    japanese: Annotated[bool, typer.Option("--japanese", help="Japanese headings.")] = False,
    guide: Annotated[bool, typer.Option("--guide", help="List the columns, with an example of each.")] = False,
    encoding: Encoding = "utf-8",
) -> None:
    """An empty table to fill in and import. Needs no database."""
    if guide:
        top, *rows = imports.template_guide(kind)
        print_table(top, rows)
        if further := imports.template_guide(kind, in_template=False)[1:]:
            say()
            say(Message("table_import.guide_further"))
            print_table(top, further)
    if output:
        imports.write_template(kind, output, japanese=japanese, encoding=encoding)
        note(Message("cli.wrote", path=str(output)))
    elif not guide:
        sys.stdout.buffer.writelines(imports.template_lines(kind, japanese=japanese, encoding=encoding))


@kinds.command("trade-statistics")
def trade_statistics(
    file: File,
    correct: Annotated[str | None, typer.Option(metavar="REASON", help="Adopt the months that differ, too.")] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """The Ministry of Finance's monthly import table (貿易統計). Adds new months, and lists those that differ."""
    with open_context() as context:
        imported = imports.import_trade_statistics(context, file, correct=correct, dry_run=dry_run)
    for difference in imported.differences:
        note(difference)
    if imported.differing and not correct:
        note(Message("trade_statistics.kept_own", count=imported.differing))
    report_appended(imported, as_json, dry_run)
