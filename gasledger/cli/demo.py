"""The demo."""

import shutil
import sys
from pathlib import Path

import typer

from gasledger.api import Ledger
from gasledger.cli.output import print_table, say
from gasledger.cli.session import view_of
from gasledger.cli.tables import print_changes, print_explanation, remark
from gasledger.demo import story
from gasledger.demo.place import fresh_demo
from gasledger.demo.play import play
from ledger.events.charge_key import BILL
from ledger.store import tokens
from projections.queries.statement import changes_between

app = typer.Typer()
_SHOWN_MONTH, _EXPLAINED = "2025-01", "H-200"


@app.command(rich_help_panel="Start here")
def demo() -> None:
    """Fill a scratch ledger with a made-up story on all five tariffs, bill it, and show the result."""
    directory = fresh_demo()
    with Ledger(directory, actor="demo") as ledger:
        before = play(ledger)
        _show_charges(ledger)
        _heading(f"The read of {story.MISREAD_DAY} on {story.MISREAD_CONTRACT}, corrected eight months later")
        print_changes(changes_between(view_of(ledger, None, before), view_of(ledger), story.MISREAD_CONTRACT))
        corrections = [each for each in ledger.invoices() if each.original]
        for each in corrections:
            say(f"Invoice {each.number} corrects invoice {each.original} by {each.total:+,} yen.")
        verified = ledger.verify()
        say(f"Verified: the chain of {verified.position} events, and {verified.invoices} invoices derived again.")
        with view_of(ledger).database.connection() as connection:
            token = tokens.create(connection, "demo-operator", "operator")
    _heading(f"Go on exploring this ledger, which is in {directory}")
    for command in (
        "statement Y-100",
        "explain Y-100 take_shortfall/2025-04-10",
        "outlook Y-100 --as-of 2024-12-31",
        f"statement {story.MISREAD_CONTRACT} --known-at {before}",
        "attention --as-of 2025-09-30",
        "trial-balance",
    ):
        say(f"  {_program()} --demo {command}")
    _heading("Or see it in the console")
    say(f"  {_program()} --demo serve")
    say("Then open http://127.0.0.1:8000/ and sign in with this operator's token, which works only on the demo:")
    say(f"  {token}")
    say("The story ends in September 2025: set As of to 2025-09-30 to see it before the reads fell overdue.")


def _show_charges(ledger: Ledger) -> None:
    statements = list(ledger.statements())
    say(
        f"Five made-up contracts, billed from {story.FIRST_MONTH} to {story.LAST_MONTH}. The bills of {_SHOWN_MONTH}:",
        "bold",
    )
    bills = [(each, charge) for each in statements for charge in each.charges if charge.billing_month == _SHOWN_MONTH]
    rows = [(each.contract, each.tariff, bill.usage_m3, bill.amount, bill.pay_by) for each, bill in bills]
    print_table(("contract", "tariff", "m³", "yen", "pay by"), rows)
    _heading("One of them, with its curtailment discount, step by step")
    print_explanation(_EXPLAINED, next(bill for each, bill in bills if each.contract == _EXPLAINED))
    say("(That tariff's text is of 2015, when the tax was 8%, and the ledger bills a text as it is printed.)")
    _heading("The other charges")
    others = [
        (each.contract, c.key, c.amount, remark(c)) for each in statements for c in each.charges if c.kind != BILL
    ]
    print_table(("contract", "charge", "yen", ""), others)


def _heading(text: str) -> None:
    say()
    say(text, "bold")


def _program() -> str:
    """As the user can type it: `make demo` does not put the command on the path."""
    called = Path(sys.argv[0]).absolute()
    if called.name != "gasledger" or shutil.which("gasledger") == str(called):
        return "gasledger"
    return str(called.relative_to(Path.cwd()) if called.is_relative_to(Path.cwd()) else called)
