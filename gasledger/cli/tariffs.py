"""Commands on tariffs and their prices."""

import sys
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gasledger.cli.output import answer, print_json, print_table, report_appended, say
from gasledger.cli.session import BillingMonth, DryRun, Json, KnownAtMoment, day_option, open_ledger, open_view, view_of
from gasledger.cli.tables import print_steps
from gasledger.files.tariff_files import as_toml, publication, read_tariff
from ledger import clock
from projections.queries.prices import known_tariff, tariff_summaries
from tariffs.base.arithmetic import plain

app = typer.Typer()
tariff = typer.Typer(no_args_is_help=True, help="List, show, check and publish tariffs (選択約款).")
_PANEL = "Tariffs"
app.add_typer(tariff, name="tariff", rich_help_panel=_PANEL)

TariffId = Annotated[str, typer.Argument(metavar="TARIFF", help="The tariff's id.")]
Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="One version a file, in TOML.")]


@tariff.command("list")
def list_tariffs(known_at: KnownAtMoment = None, as_json: Json = False) -> None:
    """Every version in the ledger."""
    with open_view(None, known_at) as view:
        summaries = tariff_summaries(view.reference)
    if as_json:
        for summary in summaries:
            print_json(summary._asdict())
    else:
        rows = [
            (each.id, each.effective, each.company + (" (made up)" if each.made_up else ""), each.name)
            for each in summaries
        ]
        print_table(("id", "from", "company", "name"), rows, "No tariffs.")


@tariff.command()
def show(
    tariff_id: TariffId,
    on: Annotated[date | None, day_option("--on", help="The version of this day, not today's.")] = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
) -> None:
    """One version, as a tariff file."""
    with open_view(None, known_at) as view:
        version = known_tariff(view.reference, tariff_id).nearest(on or clock.today()).version
    if as_json:
        print_json(version.model_dump(mode="json", exclude_none=True))
    else:
        sys.stdout.buffer.write(as_toml(version).encode())


@tariff.command()
def check(files: Files, as_json: Json = False) -> None:
    """Check tariff files. Needs no database."""
    for path in files:
        version = read_tariff(path)
        fields = {"ok": True, "id": version.id, "effective": version.effective}
        answer(as_json, fields, f"{path}: {version.id} from {version.effective} is a valid tariff.")


@tariff.command()
def publish(
    files: Files,
    correct: Annotated[str | None, typer.Option(metavar="REASON", help="Replace the version of the same day.")] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Append tariff files as tariff_published events."""
    with open_ledger() as ledger:
        reference = view_of(ledger).reference
        events = [publication(path, reference, correct) for path in files]
        result = ledger.append(filter(None, events), dry_run=dry_run)
    report_appended(replace(result, duplicates=result.duplicates + events.count(None)), as_json, dry_run)


@app.command(rich_help_panel=_PANEL)
def prices(tariff_id: TariffId, month: BillingMonth, known_at: KnownAtMoment = None, as_json: Json = False) -> None:
    """A tariff's unit prices for a billing month, and how the raw-material adjustment gives them."""
    with open_ledger() as ledger:
        found = ledger.prices(tariff_id, month, known_at=known_at)
    if as_json:
        print_json(found.to_json())
    else:
        print_steps(found.shared_steps)
        for number, steps in enumerate(found.rate_steps, 1):
            if len(found.rate_steps) > 1:
                say(f"Rate {number} of the tariff's table", "bold")
            print_steps(steps)
        say(f"{tariff_id} in {month}: {', '.join(plain(price, 2) for price in found.unit_prices)} yen/m³", "bold")
