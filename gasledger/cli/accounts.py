"""Commands that show what contracts owe, and why."""

import sys
from collections.abc import Sequence
from datetime import date
from typing import Annotated

import typer

from gasledger.api import context_of
from gasledger.cli.output import deliver, print_json, print_table, say
from gasledger.cli.session import (
    All,
    AsOfDay,
    Contract,
    Encoding,
    Json,
    KnownAtMoment,
    Output,
    Processes,
    SomeContract,
    one_or_all,
    open_ledger,
    view_of,
)
from gasledger.cli.tables import print_explanation, print_statement, remark
from gasledger.json_text import json_line
from ledger.database import Database
from projections.account.notices import Attention
from projections.queries.outlook import Outlook
from projections.queries.statement import Statement
from projections.queries.view import View
from projections.read_models.attention import READ_OVERDUE_DAYS

app = typer.Typer()
_PANEL = "Contracts"
_STATEMENTS_A_UNIT = 200


@app.command(rich_help_panel=_PANEL)
def statement(
    contract: SomeContract = None,
    everything: All = False,
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
    steps: Annotated[bool, typer.Option(help="With --json, each charge's working.")] = True,
    workers: Processes = None,
) -> None:
    """The charges that the events imply, with or without a run."""
    one_or_all(contract, everything)
    with open_ledger(workers) as ledger:
        if contract is not None:
            found = ledger.statement(contract, as_of=as_of, known_at=known_at)
            print_json(found.to_json(steps)) if as_json else print_statement(found)
        elif as_json:
            view = view_of(ledger, as_of, known_at)
            units = ((page, view.position, as_of, steps) for page in view.contract_pages(_STATEMENTS_A_UNIT))
            sys.stdout.buffer.writelines(context_of(ledger).workers.map(view.database, _statement_lines, units))
        else:
            for each in ledger.statements(as_of=as_of, known_at=known_at):
                print_statement(each)
                say()


def _statement_lines(database: Database, unit: tuple[Sequence[str], int, date | None, bool]) -> bytes:
    contracts, position, as_of, steps = unit
    accounts = View(database, position, as_of).accounts(contracts)
    return b"".join(json_line(Statement.of(account, position).to_json(steps)) for account in accounts)


@app.command(rich_help_panel=_PANEL)
def explain(
    contract: Contract,
    key: Annotated[str, typer.Argument(metavar="KEY", help="As the statement lists it, such as bill/2024-02-10.")],
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    full: Annotated[bool, typer.Option("--full", help="Also the working of general bills, and every event.")] = False,
    as_json: Json = False,
) -> None:
    """One charge, step by step."""
    with open_ledger() as ledger:
        charge = ledger.explain(contract, key, as_of=as_of, known_at=known_at)
    print_json({"contract": contract, **charge.to_json()}) if as_json else print_explanation(contract, charge, full)


@app.command(rich_help_panel=_PANEL)
def outlook(contract: Contract, as_of: AsOfDay = None, known_at: KnownAtMoment = None, as_json: Json = False) -> None:
    """Where the contract year is heading, what would avoid its penalties, and what leaving today would cost."""
    with open_ledger() as ledger:
        found = ledger.outlook(contract, as_of=as_of, known_at=known_at)
    print_json(found.to_json()) if as_json else _print_outlook(found)


def _print_outlook(found: Outlook) -> None:
    say(f"{found.contract}: the year from {found.year_first_day} to the read of {found.year_end_month}", "bold")
    say(f"Used so far {found.usage_so_far_m3:,} m³; heading for {found.usage_projected_m3:,} m³.")
    rows = [
        (
            f"{each.name} [{each.clause}]",
            f"{'at least' if each.at_least else 'at most'} {each.limit:,} {each.unit}",
            each.so_far,
            each.projected,
            ("" if each.met else "MISSED: ") + (each.advice or "met"),
        )
        for each in found.thresholds
    ]
    print_table(("threshold", "limit", "so far", "heading for", ""), rows)
    headings = (
        ("Penalties if the year goes to plan", found.penalties),
        (f"Leaving on {found.day}, beyond the last bill", found.leaving),
    )
    for heading, charges in headings:
        say(f"{heading}:{'' if charges else ' none.'}", "bold")
        print_table(("charge", "yen", ""), [(each.key, each.amount, remark(each)) for each in charges])
    for assumption in found.assumptions:
        say(assumption, "dim")


@app.command(rich_help_panel=_PANEL)
def attention(
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    read_days: Annotated[
        int, typer.Option(min=1, max=3660, help="A read is overdue after this many.")
    ] = READ_OVERDUE_DAYS,
    as_json: Json = False,
    output: Output = None,
    encoding: Encoding = "utf-8",
) -> None:
    """All that needs a person: held charges, notices, overdue reads. Each says what event would clear it."""
    with open_ledger() as ledger:
        items = ledger.attention(as_of=as_of, known_at=known_at, read_overdue_days=read_days)
        if as_json or output:
            deliver(Attention._fields, items, as_json, output, encoding, "")
        else:
            rows = ((each.contract, each.key, f"{each.reason}: {each.detail}", each.remedy) for each in items)
            print_table(("contract", "what", "why", "cleared by"), rows, "Nothing needs attention.")
