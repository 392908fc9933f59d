"""Commands by which an operator clears a doubtful price, or a changed issuer or bank account, from `attention`."""

from typing import Annotated

import typer

from gasledger.cli.output import report_appended
from gasledger.cli.session import BillingMonth, DryRun, Json, open_context
from gasledger.services import confirmations

app = typer.Typer()

Reason = Annotated[str, typer.Option(metavar="TEXT", help="What it was checked against.")]


@app.command()
def confirm_price(
    commodity: Annotated[str, typer.Argument(metavar="COMMODITY", help="lng, lpg or propane.")],
    month: BillingMonth,
    yen: Annotated[str, typer.Argument(metavar="YEN", help="The average in yen a tonne, as the hold gives it.")],
    reason: Reason,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Confirm that a billing month's unusual average price is true, so that its bills are no longer held."""
    with open_context() as context:
        result = confirmations.confirm_price(context, commodity, month, yen, reason, dry_run)
    report_appended(result, as_json, dry_run)


@app.command()
def acknowledge_change(
    event: Annotated[str, typer.Argument(metavar="EVENT", help="The id of the event that made the change.")],
    reason: Reason,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Take a change of the issuer or of the receiving bank account off the attention list."""
    with open_context() as context:
        result = confirmations.acknowledge_change(context, event, reason, dry_run)
    report_appended(result, as_json, dry_run)
