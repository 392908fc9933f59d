"""The end of a month: closing it, and writing its journal for accounting software."""

from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer

from gasledger.cli.output import answer, print_result, print_rows, progress, say, warn
from gasledger.cli.session import BillingMonth, Cluster, DryRun, Json, Processes, open_context
from gasledger.language import words
from gasledger.services.closing import ClosedMonth, UninvoicedRead, close_month
from gasledger.services.journal_files import FormatName, journal_file
from gasledger.services.types import AccountTotal
from tariffs.base.messages import Message

app = typer.Typer()

_FORMAT = Annotated[FormatName | None, typer.Option("--format", help="Write totals by day for accounting software.")]
_ACCOUNTS = Annotated[Path | None, typer.Option(metavar="FILE", help="With --format, your own account names.")]
# What the command `journal` takes beyond the report's own parameters.
FILE_OPTIONS = (
    Parameter("form", Parameter.KEYWORD_ONLY, default=None, annotation=_FORMAT),
    Parameter("accounts", Parameter.KEYWORD_ONLY, default=None, annotation=_ACCOUNTS),
)


@app.command()
def close(
    month: BillingMonth,
    dry_run: DryRun = False,
    as_json: Json = False,
    workers: Processes = None,
    cluster: Cluster = None,
) -> None:
    """Close a month and all before it, for good (月次締め). Look at a --dry-run first."""
    with open_context(workers, cluster) as context, progress(Message("cli.progress_contracts")) as advance:
        result = close_month(context, month, dry_run, advance)
    if as_json:
        print_result(result)
    else:
        _print_closed(result)


def _print_closed(result: ClosedMonth) -> None:
    if result.checkpoint:
        code = "closing.was_closed" if result.was_closed else "closing.closed"
        say(Message(code, month=result.month, checkpoint=result.checkpoint), "bold")
    else:
        say(Message("closing.would_close", month=result.month), "bold")
    print_rows(AccountTotal, result.totals, Message("report.no_entries"))
    if result.was_closed:
        return
    counts = {"held": result.held, "not_invoiced": result.not_invoiced, "failed": result.failed}
    say(Message("closing.missing", yen=result.not_invoiced_yen, unidentified=result.unidentified_yen, **counts))
    for held in result.held_charges:
        say(Message("cli_operation.held", contract=held.contract, key=held.key, reason=held.reason), "yellow")
    print_rows(UninvoicedRead, result.not_invoiced_reads)
    if any(counts.values()):
        say(Message("closing.posted_later"))


def write_journal_file(
    form: FormatName | None,
    accounts: Path | None,
    output: Path | None,
    as_json: bool,
    contract: str | None,
    account: str | None,
    **arguments: Any,
) -> None:
    """Do the work of `journal --format`."""
    if not form:
        raise typer.BadParameter(words(Message("closing.accounts_need_format")))
    if not output or contract is not None or account is not None:
        raise typer.BadParameter(words(Message("closing.format_needs_output")))
    with open_context() as context:
        file = journal_file(context, form, accounts=accounts, **arguments)
    file.write(output)
    for warning in file.warnings:
        warn(warning)
    answer(as_json, file, Message("closing.wrote_journal", path=str(output), rows=file.rows, total=file.total))
