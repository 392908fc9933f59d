"""Commands that ask what would happen, and store nothing."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from gasledger.cli.output import counted, print_json, print_table, report_warnings, say
from gasledger.cli.session import AsOfDay, Contract, Json, KnownAtMoment, open_ledger, view_of
from gasledger.cli.tables import print_changes
from gasledger.files.jsonl import read_events
from gasledger.files.spreadsheets import Cell
from gasledger.files.tariff_files import publication
from ledger.append.batch import Incoming
from ledger.history.reference import Reference
from projections.queries.whatif import Alternative

app = typer.Typer()
_PANEL = "What if"


@app.command(rich_help_panel=_PANEL)
def simulate(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Events in JSON Lines, or a draft tariff (.toml).")
    ],
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    limit: Annotated[int, typer.Option(min=0, help="Contracts to list; the totals cover all.")] = 1_000,
    as_json: Json = False,
) -> None:
    """What these events would change, per contract and in total."""
    with open_ledger() as ledger:
        events = _events(files, view_of(ledger, None, known_at).reference)
        found = ledger.simulate(events, as_of=as_of, known_at=known_at, keep=limit)
    report_warnings(found.warnings)
    if as_json:
        print_json(found.to_json())
        return
    for effect in found.effects:
        say(effect.contract, "bold")
        print_changes(effect.changes)
        say(effect.assumption or "", "dim")
    say(
        f"{counted(found.contracts, 'contract')} would change, by {found.difference:+,} yen. Nothing was stored.",
        "bold",
    )


def _events(files: list[Path], reference: Reference) -> Iterator[Incoming]:
    for path in files:
        if path.suffix.lower() != ".toml":
            yield from read_events(path)
        elif draft := publication(path, reference, "what if"):
            yield draft


@app.command(rich_help_panel=_PANEL)
def compare(
    contract: Contract,
    tariffs: Annotated[list[str], typer.Argument(metavar="TARIFF...", help="The ids of other tariffs.")],
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
) -> None:
    """The same history under other tariffs, leaving out payments, agreements and late charges."""
    with open_ledger() as ledger:
        alternatives = ledger.compare(contract, tariffs, as_of=as_of, known_at=known_at)
    if as_json:
        for alternative in alternatives:
            print_json({"contract": contract, **alternative.to_json()})
        return
    print_table(("charge", *(each.tariff for each in alternatives)), _rows(alternatives))
    for each in alternatives:
        holds = {charge.hold.reason: charge.hold for charge in each.charges if charge.hold and charge.amount is None}
        for hold in holds.values():
            say(f"{each.tariff}: held, since {hold.detail}", "yellow")
        for fault in each.ineligible:
            say(f"{each.tariff}: the terms fail clause {fault}", "yellow")


def _rows(alternatives: list[Alternative]) -> Iterator[list[Cell]]:
    sides = [{c.key: "held" if c.amount is None else c.amount for c in each.charges} for each in alternatives]
    for key in sorted({key for side in sides for key in side}, key=lambda key: key.split("/")[::-1]):
        yield [key, *(side.get(key) for side in sides)]
    own = alternatives[0].total
    yield ["total", *("not known" if each.total is None else each.total for each in alternatives)]
    yield [
        "difference",
        None,
        *(None if each.total is None or own is None else each.total - own for each in alternatives[1:]),
    ]
