"""Commands for auditors, and for keeping the log safe."""

from contextlib import closing
from pathlib import Path
from typing import Annotated, Literal

import typer

from gasledger.api import context_of
from gasledger.cli.output import answer, counted, note, print_json, progress, say
from gasledger.cli.session import (
    AsOfDay,
    Cluster,
    Contract,
    Json,
    Processes,
    location,
    moment_option,
    open_ledger,
    open_view,
    view_of,
)
from gasledger.cli.tables import print_changes
from gasledger.services.forget import forget as forget_contract
from gasledger.services.opening import database_at
from ledger.audit import Broken, parse_checkpoint
from ledger.postgres import roles
from ledger.store import archive
from projections.queries.statement import changes_between
from scheduler.jobs.refresh import catch_up
from scheduler.jobs.verify import verify_file
from scheduler.workers import Workers

app = typer.Typer()
_PANEL = "Audit"


@app.command(rich_help_panel=_PANEL)
def verify(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="An export, checked with no database.")] = None,
    checkpoint: Annotated[str | None, typer.Option(metavar="POSITION:HASH", help="From an earlier verify.")] = None,
    chain_only: Annotated[bool, typer.Option("--chain-only", help="Do not derive the invoices again.")] = False,
    as_json: Json = False,
    workers: Processes = None,
    cluster: Cluster = None,
) -> None:
    """Check the chain, and derive every invoice again from what was known when it was issued."""
    kept = None if checkpoint is None else parse_checkpoint(checkpoint)
    try:
        if file:
            verified = verify_file(file, kept, chain_only)
        else:
            with open_ledger(workers, cluster) as ledger, progress("events checked") as advance:
                verified = ledger.verify(checkpoint=checkpoint, chain_only=chain_only, progress=advance)
    except Broken as broken:
        if as_json:
            print_json({"ok": False, "position": broken.position, "detail": str(broken)})
        raise
    if as_json:
        print_json(verified.to_json())
        return
    derived = (
        "" if verified.invoices is None else f", and {counted(verified.invoices, 'invoice')} came out the same again"
    )
    say(f"The chain of {counted(verified.position, 'event')} holds{derived}.")
    say(f"Checkpoint, to keep elsewhere: {verified.checkpoint}")


@app.command(rich_help_panel=_PANEL)
def diff(
    contract: Contract,
    earlier: Annotated[str, moment_option("--from", help="The earlier point in record time.")],
    later: Annotated[str | None, moment_option("--to", help="The later point; by default, now.")] = None,
    as_of: AsOfDay = None,
    as_json: Json = False,
) -> None:
    """What changed in a contract's charges between two points in record time, and which events caused it."""
    with open_ledger() as ledger:
        before, after = view_of(ledger, as_of, earlier), view_of(ledger, as_of, later)
        changes = changes_between(before, after, contract)
    if as_json:
        found = [change.to_json() for change in changes]
        print_json({"contract": contract, "from": before.position, "to": after.position, "changes": found})
    else:
        say(f"{contract}, from position {before.position} to {after.position}", "bold")
        print_changes(changes)


@app.command(rich_help_panel=_PANEL)
def export(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Compressed if the name ends in .gz.")],
    as_json: Json = False,
) -> None:
    """Write the whole log to a file: the backup, and what an auditor verifies elsewhere."""
    with open_view() as view, progress("events", view.position) as advance:
        head = archive.export(view.database, file, advance)
    print_json(head._asdict()) if as_json else note(f"Wrote {counted(head.position, 'event')} to {file}.")


@app.command(rich_help_panel=_PANEL)
def restore(file: Annotated[Path, typer.Argument(metavar="FILE", help="An export.")], as_json: Json = False) -> None:
    """Load an export into an empty ledger, with the same positions, times and hashes."""
    with closing(database_at(location())) as database:
        head = archive.restore(database, file)
        catch_up(database, Workers())
    answer(as_json, head._asdict(), f"Restored {counted(head.position, 'event')}, to {head.position}:{head.hash}")


@app.command(rich_help_panel=_PANEL)
def forget(contract: Contract, as_json: Json = False) -> None:
    """Erase the personal details of a contract that has ended and is settled. This cannot be undone."""
    with open_ledger() as ledger:
        erased = forget_contract(context_of(ledger), contract)
    done = f"Erased the personal details of {counted(erased, 'event')}." if erased else "They were erased already."
    answer(as_json, {"contract": contract, "erased": erased}, done)


@app.command(rich_help_panel="Operations")
def grant(
    role: Annotated[str, typer.Argument(metavar="ROLE", help="A PostgreSQL role that exists.")],
    kind: Annotated[
        Literal["auditor", "service"], typer.Option("--as", help="An auditor reads; a service also adds events.")
    ],
) -> None:
    """Give a database role what an auditor or the service needs, and no more."""
    with open_view() as view, view.database.connection() as connection:
        roles.grant(connection, role, kind)
    say(f"{role} now has the privileges of the {kind}.")
