"""Commands on tariffs and their prices."""

import json
import sys
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from gasledger.cli.output import (
    headings,
    print_json,
    print_result,
    print_table,
    report_appended,
    report_error,
    report_warnings,
    say,
)
from gasledger.cli.session import (
    BillingMonth,
    DryRun,
    Json,
    KnownAtMoment,
    day_option,
    open_context,
)
from gasledger.cli.tables import print_steps
from gasledger.services import tariffs
from gasledger.services.tariff_files import CheckedTariff, as_toml, check_tariff, publish_tariffs, tariff_schema
from gasledger.services.types import Cell, TariffSummary
from tariffs.base.arithmetic import plain
from tariffs.base.messages import Message, located

app = typer.Typer()
tariff = typer.Typer(no_args_is_help=True, help="List, show, check and publish tariffs (選択約款).")
app.add_typer(tariff, name="tariff")

TariffId = Annotated[str, typer.Argument(metavar="TARIFF", help="The tariff's id.")]
Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="One version a file, in TOML.")]


@tariff.command("list")
def list_tariffs(known_at: KnownAtMoment = None, as_json: Json = False) -> None:
    """Every version in the ledger."""
    with open_context() as context:
        summaries = tariffs.tariff_list(context, known_at)
    if as_json:
        for summary in summaries:
            print_result(summary)
    else:
        columns = headings("column.id", "column.effective", "column.company", "column.name")
        print_table(columns, map(_row, summaries), Message("cli_operation.no_tariffs"))


def _row(summary: TariffSummary) -> tuple[Cell, ...]:
    company = Message("cli_operation.made_up", company=summary.company) if summary.made_up else summary.company
    return summary.id, summary.effective, company, summary.name


@tariff.command()
def show(
    tariff_id: TariffId,
    on: Annotated[date | None, day_option("--on", help="The version of this day, not today's.")] = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
) -> None:
    """One version, as a tariff file."""
    with open_context() as context:
        version = tariffs.tariff_version(context, tariff_id, on, known_at)
    if as_json:
        print_json(version.model_dump(mode="json", exclude_none=True))
    else:
        sys.stdout.buffer.write(as_toml(version).encode())


@tariff.command()
def check(files: Files, as_json: Json = False) -> None:
    """Check tariff files, work out their examples, and warn of likely mistakes. Needs no database."""
    failed = False
    for path in files:
        checked = check_tariff(path)
        failed |= not checked.ok
        report_warnings(checked.warnings)
        if as_json:
            print_result(checked)
        else:
            _print_checked(checked)
        if checked.error:
            report_error(checked.error)
    if failed:
        raise typer.Exit(1)


def _print_checked(checked: CheckedTariff) -> None:
    if checked.ok and checked.id and checked.effective:
        say(Message("cli_operation.valid_tariff", path=checked.path, tariff=checked.id, effective=checked.effective))
        if checked.examples:
            say(Message("quote.examples_agree", count=checked.examples))
    # A wrong bill and its wrong tax have the same working, which is printed once.
    for steps, alike in groupby(checked.mismatches, key=lambda mismatch: mismatch.steps):
        if steps:
            for mismatch in alike:
                say(located(checked.path, mismatch.field, mismatch.cause), "bold")
            print_steps(steps)


@tariff.command()
def schema(as_json: Json = False) -> None:
    """The JSON Schema of a tariff file, for editors. Needs no database."""
    if as_json:
        print_json(tariff_schema())
    else:
        sys.stdout.buffer.write(json.dumps(tariff_schema(), ensure_ascii=False, indent=2).encode() + b"\n")


@tariff.command()
def publish(
    files: Files,
    correct: Annotated[str | None, typer.Option(metavar="REASON", help="Replace the version of the same day.")] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Append tariff files as tariff_published events."""
    with open_context() as context:
        result = publish_tariffs(context, files, correct=correct, dry_run=dry_run)
    report_appended(result, as_json, dry_run)


@app.command()
def prices(tariff_id: TariffId, month: BillingMonth, known_at: KnownAtMoment = None, as_json: Json = False) -> None:
    """A tariff's unit prices for a billing month, and how the raw-material adjustment gives them."""
    with open_context() as context:
        found = tariffs.prices(context, tariff_id, month, known_at)
    if as_json:
        print_result(found)
    else:
        print_steps(found.shared_steps)
        for number, steps in enumerate(found.rate_steps, 1):
            if len(found.rate_steps) > 1:
                say(Message("cli_operation.rate", number=number), "bold")
            print_steps(steps)
        figures = [plain(price, 2) for price in found.unit_prices]
        say(Message("cli_operation.unit_prices", tariff=tariff_id, month=month, prices=figures), "bold")
        if found.prices == "before_tax":
            say(Message("cli_operation.unit_prices_with_tax", prices=found.json_unit_prices_with_tax), "bold")
