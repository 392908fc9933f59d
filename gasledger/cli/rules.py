"""Commands on the editions of the calculation rules."""

from datetime import date
from typing import Annotated

import typer

from gasledger.cli.output import headings, print_result, print_table, say
from gasledger.cli.session import AsOfDay, DryRun, Json, KnownAtMoment, day_option, open_context
from gasledger.language import words
from gasledger.services.rules import RulesAdoption, RulesInUse, adopt_rules, rules_in_use
from tariffs.base.messages import Message

app = typer.Typer()
rules = typer.Typer()
app.add_typer(rules, name="rules")


@rules.callback(invoke_without_command=True)
def show(command: typer.Context, as_of: AsOfDay = None, known_at: KnownAtMoment = None, as_json: Json = False) -> None:
    """Which edition of the calculation rules applies, and how the editions differ."""
    if command.invoked_subcommand:
        if as_of or known_at or as_json:
            raise typer.BadParameter(words(Message("cli_rules.options_after_adopt")))
        return
    with open_context() as context:
        found = rules_in_use(context, as_of, known_at)
    print_result(found) if as_json else _print_rules(found)


def _print_rules(found: RulesInUse) -> None:
    say(Message("cli_rules.applies", edition=found.edition, day=found.as_of, newest=found.newest), "bold")
    switches = [
        (edition.edition, switch.name, switch.description) for edition in found.editions for switch in edition.switches
    ]
    print_table(headings("column.edition", "column.switch", "column.against_first_edition"), switches)
    say()
    adoptions = [(adoption.edition, adoption.effective, adoption.event) for adoption in found.adoptions]
    print_table(headings("column.edition", "column.adopted_from", "column.event"), adoptions)
    if not adoptions:
        say(Message("cli_rules.none_adopted"))
    if found.earliest_effective:
        say(Message("cli_rules.earliest", day=found.earliest_effective))


@rules.command()
def adopt(
    edition: Annotated[int, typer.Argument(metavar="EDITION", help="The edition's number.")],
    effective: Annotated[date, day_option("--effective", help="The first day on which it applies.")],
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Calculate by an edition from a day on. Nothing that was issued changes."""
    with open_context() as context:
        adoption = adopt_rules(context, edition, effective, dry_run)
    print_result(adoption) if as_json else _print_adoption(adoption)


def _print_adoption(adoption: RulesAdoption) -> None:
    code = "cli_rules.would_adopt" if adoption.dry_run else "cli_rules.adopted"
    if not adoption.appended:
        code = "cli_rules.adopted_already"
    say(Message(code, edition=adoption.edition, day=adoption.effective), "bold")
    for change, switches in (("cli_rules.on", adoption.switched_on), ("cli_rules.off", adoption.switched_off)):
        for switch in switches:
            say(Message(change, name=switch.name, description=switch.description))
