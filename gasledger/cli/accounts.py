"""Commands that show what contracts owe, and why."""

import sys
from typing import Annotated

import typer

from gasledger.cli.output import deliver, headings, print_json, print_result, print_table, say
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
    open_context,
)
from gasledger.cli.tables import print_explanation, print_statement, remark
from gasledger.language import words
from gasledger.services import accounts
from gasledger.services import attention as attention_service
from gasledger.services.attention import READ_OVERDUE_DAYS
from gasledger.services.types import Attention, Cell, Outlook, Threshold
from tariffs.base.messages import Message, located

app = typer.Typer()


@app.command()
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
    with open_context(workers) as context:
        if contract is not None:
            found = accounts.statement(context, contract, as_of, known_at)
            print_result(found, steps) if as_json else print_statement(found)
        elif as_json:
            sys.stdout.buffer.writelines(accounts.statement_lines(context, as_of, known_at, steps))
        else:
            for found in accounts.statements(context, as_of, known_at):
                print_statement(found)
                say()


@app.command()
def explain(
    contract: Contract,
    key: Annotated[str, typer.Argument(metavar="KEY", help="As the statement lists it, such as bill/2024-02-10.")],
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    full: Annotated[bool, typer.Option("--full", help="Also the working of general bills, and every event.")] = False,
    as_json: Json = False,
) -> None:
    """One charge, step by step."""
    with open_context() as context:
        charge = accounts.explain(context, contract, key, as_of, known_at)
    print_json({"contract": contract, **charge.to_json()}) if as_json else print_explanation(contract, charge, full)


@app.command()
def outlook(contract: Contract, as_of: AsOfDay = None, known_at: KnownAtMoment = None, as_json: Json = False) -> None:
    """Where the contract year is heading, what would avoid its penalties, and what leaving today would cost."""
    with open_context() as context:
        found = accounts.outlook(context, contract, as_of, known_at)
    print_result(found) if as_json else _print_outlook(found)


def _print_outlook(found: Outlook) -> None:
    year = Message(
        "cli_account.year", contract=found.contract, first_day=found.year_first_day, month=found.year_end_month
    )
    say(year, "bold")
    say(Message("cli_account.usage", so_far=found.usage_so_far_m3, projected=found.usage_projected_m3))
    columns = headings("column.threshold", "column.limit", "column.so_far", "column.heading_for", "")
    print_table(columns, map(_threshold_row, found.thresholds))
    for title, charges in (
        (Message("cli_account.penalties"), found.penalties),
        (Message("cli_account.leaving", day=found.day), found.leaving),
    ):
        say(Message("cli_account.title" if charges else "cli_account.title_of_none", title=title), "bold")
        rows = [(charge.key, charge.amount, remark(charge)) for charge in charges]
        print_table(headings("column.charge", "column.yen", ""), rows)
    for assumption in found.assumptions:
        say(assumption, "dim")


def _threshold_row(threshold: Threshold) -> tuple[Cell, ...]:
    bound = "cli_account.at_least" if threshold.at_least else "cli_account.at_most"
    advice = threshold.advice or Message("cli_account.met")
    return (
        f"{words(threshold.title)} [{threshold.clause}]",
        Message(bound, limit=f"{threshold.limit:,}", unit=threshold.unit),
        threshold.so_far,
        threshold.projected,
        advice if threshold.met else Message("cli_account.missed", advice=advice),
    )


@app.command()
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
    with open_context() as context:
        items = attention_service.attention(context, as_of, known_at, read_days)
        if as_json or output:
            deliver(Attention, items, as_json, output, encoding)
        else:
            rows = ((item.contract, item.key, located(item.reason, item.detail), item.remedy) for item in items)
            columns = headings("column.contract", "column.what", "column.why", "column.cleared_by")
            print_table(columns, rows, Message("cli_account.no_attention"))
