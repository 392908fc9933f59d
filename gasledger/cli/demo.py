"""The demo."""

import shutil
import sys
from pathlib import Path

import typer

from gasledger.api import Ledger, context_of
from gasledger.cli.output import headings, print_table, say
from gasledger.cli.tables import print_changes, print_explanation, remark
from gasledger.demo import story
from gasledger.demo.place import fresh_demo
from gasledger.demo.play import collect, play
from gasledger.services import accounts, tokens
from gasledger.services.types import BILL
from tariffs.base.messages import Message

app = typer.Typer()
_SHOWN_MONTH, _EXPLAINED = "2025-01", "H-200"


@app.command()
def demo() -> None:
    """Fill a scratch ledger with a made-up story on all five tariffs, bill it, and show the result."""
    directory = fresh_demo()
    with Ledger(directory, actor="demo") as ledger:
        before = play(ledger)
        _show_charges(ledger)
        _heading(Message("demo_text.corrected_read", day=story.MISREAD_DAY, contract=story.MISREAD_CONTRACT))
        print_changes(accounts.diff(context_of(ledger), story.MISREAD_CONTRACT, before).changes)
        for invoice in ledger.invoices():
            if invoice.original:
                say(
                    Message("demo_text.correction", number=invoice.number, original=invoice.original, yen=invoice.total)
                )
        _show_money(ledger)
        verified = ledger.verify()
        say(Message("demo_text.verified", events=verified.position, invoices=verified.invoices or 0))
        token = tokens.create_token(context_of(ledger), "demo-operator", "operator")
    _heading(Message("demo_text.explore", directory=str(directory)))
    for command in (
        "statement Y-100",
        "explain Y-100 take_shortfall/2025-04-10",
        "outlook Y-100 --as-of 2024-12-31",
        f"statement {story.MISREAD_CONTRACT} --known-at {before}",
        "attention --as-of 2025-09-30",
        "trial-balance",
        f"report overdue --as-of {story.REMINDER_DAY}",
    ):
        say(f"  {_program()} --demo {command}")
    _heading(Message("demo_text.console"))
    say(f"  {_program()} --demo serve")
    say(Message("demo_text.sign_in"))
    say(f"  {token}")
    say(Message("demo_text.story_ends"))


def _show_charges(ledger: Ledger) -> None:
    charges = [(statement, charge) for statement in ledger.statements() for charge in statement.charges]
    say(Message("demo_text.bills", first=story.FIRST_MONTH, last=story.LAST_MONTH, month=_SHOWN_MONTH), "bold")
    bills = [(statement, charge) for statement, charge in charges if charge.billing_month == _SHOWN_MONTH]
    rows = [
        (statement.contract, statement.tariff, bill.usage_m3, bill.amount, bill.pay_by) for statement, bill in bills
    ]
    print_table(headings("column.contract", "column.tariff", "column.m3", "column.yen", "column.pay_by"), rows)
    _heading(Message("demo_text.one_bill"))
    print_explanation(_EXPLAINED, next(bill for statement, bill in bills if statement.contract == _EXPLAINED))
    say(Message("demo_text.old_tax"))
    _heading(Message("demo_text.other_charges"))
    others = [
        (statement.contract, charge.key, charge.amount, remark(charge))
        for statement, charge in charges
        if charge.kind != BILL
    ]
    print_table(headings("column.contract", "column.charge", "column.yen", ""), others)


def _show_money(ledger: Ledger) -> None:
    _heading(Message("demo_text.money"))
    say(collect(ledger).summary)
    receipts = [(row.date, row.left, row.payer) for row in ledger.report("suspense")]
    print_table(headings("column.date", "column.in_suspense", "column.payer"), receipts)
    reminders = [(row.contract, row.date, row.stage, row.amount) for row in ledger.report("reminders")]
    print_table(headings("column.contract", "column.date", "column.stage", "column.overdue_yen"), reminders)


def _heading(text: str) -> None:
    say()
    say(text, "bold")


def _program() -> str:
    """Return the program's name as the user can type it: `make demo` does not put the command on the path."""
    called = Path(sys.argv[0]).absolute()
    if called.name != "gasledger" or shutil.which("gasledger") == str(called):
        return "gasledger"
    return str(called.relative_to(Path.cwd()) if called.is_relative_to(Path.cwd()) else called)
