"""Commands for receipts whose payer is not known."""

from typing import Annotated

import typer

from gasledger.cli.output import answer, report_appended
from gasledger.cli.session import DryRun, Json, open_context
from gasledger.services.receipts.suspense import assign_receipt, forget_receipt
from tariffs.base.messages import Message

app = typer.Typer()
suspense = typer.Typer(no_args_is_help=True, help="Unidentified receipts (不明入金). `report suspense` lists them.")
app.add_typer(suspense, name="suspense")

Receipt = Annotated[str, typer.Argument(metavar="RECEIPT", help="The receipt's id.")]


@suspense.command()
def assign(
    receipt: Receipt,
    contract: Annotated[str, typer.Argument(metavar="CONTRACT", help="Whose money it is.")],
    amount: Annotated[
        int | None, typer.Option(metavar="YEN", help="A part of it; by default, all that is left.")
    ] = None,
    invoice: Annotated[int | None, typer.Option(metavar="NUMBER", help="The invoice that it pays.")] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Move a receipt to a contract (消込み), as from the day it came, and remember its payer."""
    with open_context() as context:
        appended = assign_receipt(context, receipt, contract, amount=amount, invoice=invoice, dry_run=dry_run)
    report_appended(appended, as_json, dry_run)


@suspense.command()
def forget(receipt: Receipt, as_json: Json = False) -> None:
    """Erase the payer of a receipt that was assigned or voided. This cannot be undone."""
    with open_context() as context:
        done = forget_receipt(context, receipt)
    answer(as_json, done, Message("receipt.erased", count=done.erased))
