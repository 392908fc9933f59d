"""Commands that ask what would happen, and store nothing."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from gasledger.cli.output import print_json, print_result, print_table, report_warnings, say
from gasledger.cli.session import AsOfDay, Contract, Json, KnownAtMoment, open_context
from gasledger.cli.tables import print_changes
from gasledger.services import whatif
from gasledger.services.types import Alternative, Cell, ChargeKey, key_order
from tariffs.base.messages import Message

app = typer.Typer()


@app.command()
def simulate(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Events in JSON Lines, or a draft tariff (.toml).")
    ],
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    limit: Annotated[int, typer.Option(min=0, help="Contracts to list; the totals cover all.")] = whatif.DEFAULT_KEEP,
    as_json: Json = False,
) -> None:
    """What these events would change, per contract and in total."""
    with open_context() as context:
        found = whatif.simulate(context, whatif.drafts_in(context, files, known_at), as_of, known_at, keep=limit)
    report_warnings(found.warnings)
    if as_json:
        print_result(found)
        return
    for effect in found.effects:
        say(effect.contract, "bold")
        print_changes(effect.changes)
        say(effect.assumption or "", "dim")
    say(Message("cli_account.would_change", count=found.contracts, difference=found.difference), "bold")


@app.command()
def compare(
    contract: Contract,
    tariffs: Annotated[list[str], typer.Argument(metavar="TARIFF...", help="The ids of other tariffs.")],
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
) -> None:
    """The same history under other tariffs, leaving out payments, agreements and late charges."""
    with open_context() as context:
        alternatives = whatif.compare(context, contract, tariffs, as_of, known_at)
    if as_json:
        for alternative in alternatives:
            print_json({"contract": contract, **alternative.to_json()})
        return
    print_table((Message("column.charge"), *(side.tariff for side in alternatives)), _rows(alternatives))
    for side in alternatives:
        holds = {charge.hold.reason: charge.hold for charge in side.charges if charge.hold and charge.amount is None}
        for hold in holds.values():
            say(Message("cli_account.held_under", tariff=side.tariff, detail=hold.detail), "yellow")
        for fault in side.ineligible:
            say(Message("cli_account.ineligible", tariff=side.tariff, fault=fault), "yellow")


def _rows(alternatives: list[Alternative]) -> Iterator[list[Cell]]:
    """Yield a row for each charge, with a column for each tariff; then the totals, and how they differ."""
    held, unknown = Message("cli_account.held"), Message("cli_account.not_known")
    amounts: list[dict[ChargeKey, Cell]] = [
        {charge.key: held if charge.amount is None else charge.amount for charge in side.charges}
        for side in alternatives
    ]
    for key in sorted({key for by_key in amounts for key in by_key}, key=key_order):
        yield [key, *(by_key.get(key) for by_key in amounts)]
    own, *others = totals = [side.total for side in alternatives]
    yield [Message("column.total"), *(unknown if total is None else total for total in totals)]
    differences = (None if total is None or own is None else total - own for total in others)
    yield [Message("column.difference"), None, *differences]
