"""Commands for auditors, and for keeping the log safe."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from gasledger.cli.output import answer, note, print_result, progress, say
from gasledger.cli.session import (
    AsOfDay,
    Cluster,
    Contract,
    Json,
    Processes,
    location,
    moment_option,
    open_context,
)
from gasledger.cli.tables import print_changes
from gasledger.services import accounts, administration, audit
from gasledger.services.forget import forget as forget_contract
from gasledger.services.opening import unprepared
from gasledger.services.types import Broken, Verified
from tariffs.base.messages import Message

app = typer.Typer()


@app.command()
def verify(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="An export, checked with no database.")] = None,
    checkpoint: Annotated[str | None, typer.Option(metavar="POSITION:HASH", help="From an earlier verify.")] = None,
    since: Annotated[
        str | None, typer.Option(metavar="POSITION:HASH", help="Check only what came after this checkpoint.")
    ] = None,
    chain_only: Annotated[bool, typer.Option("--chain-only", help="Do not derive the invoices again.")] = False,
    as_json: Json = False,
    workers: Processes = None,
    cluster: Cluster = None,
) -> None:
    """Check the chain, and derive every invoice again from what was known when it was issued."""
    # A mistyped checkpoint is reported before any database starts.
    audit.scope_of(checkpoint, since, chain_only)
    with _printing_failure(as_json):
        if file:
            verified = audit.verify_export(file, checkpoint, chain_only, since)
        else:
            with (
                open_context(workers, cluster, create=False) as context,
                progress(Message("cli.progress_checked")) as advance,
            ):
                verified = audit.verify(context, checkpoint, chain_only, advance, since)
    _print_verified(verified, as_json)


@app.command("audit")
def run_audit(
    restart: Annotated[
        bool, typer.Option("--restart", help="Give up the last audit's checkpoint, and check the whole log.")
    ] = False,
    as_json: Json = False,
    workers: Processes = None,
    cluster: Cluster = None,
) -> None:
    """Run the nightly audit now: verify what came after the last audit that passed."""
    with (
        _printing_failure(as_json),
        open_context(workers, cluster, create=False) as context,
        progress(Message("cli.progress_checked")) as advance,
    ):
        verified = audit.audit(context, restart=restart, progress=advance)
    _print_verified(verified, as_json)


@contextmanager
def _printing_failure(as_json: bool) -> Iterator[None]:
    try:
        yield
    except Broken as broken:
        if as_json:
            print_result(audit.NotVerified(position=broken.position, detail=broken.message))
        raise


def _print_verified(verified: Verified, as_json: bool) -> None:
    if as_json:
        print_result(verified)
        return
    derived = "" if verified.invoices is None else Message("cli_operation.derived_again", count=verified.invoices)
    say(Message("cli_operation.chain_holds", count=verified.position - verified.after, derived=derived))
    if verified.after:
        say(Message("verify.earlier_not_checked", position=verified.after))
    say(Message("cli_operation.checkpoint", checkpoint=verified.checkpoint))


@app.command()
def diff(
    contract: Contract,
    earlier: Annotated[str, moment_option("--from", help="The earlier point in record time.")],
    later: Annotated[str | None, moment_option("--to", help="The later point; by default, now.")] = None,
    as_of: AsOfDay = None,
    as_json: Json = False,
) -> None:
    """What changed in a contract's charges between two points in record time, and which events caused it."""
    with open_context() as context:
        found = accounts.diff(context, contract, earlier, later, as_of)
    if as_json:
        print_result(found)
    else:
        say(Message("cli_account.between", contract=contract, earlier=found.earlier, later=found.later), "bold")
        print_changes(found.changes)


@app.command()
def export(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Compressed if the name ends in .gz.")],
    as_json: Json = False,
) -> None:
    """Write the whole log to a file: the backup, and what an auditor verifies elsewhere."""
    with (
        # A ledger that was made just now must not replace a backup.
        open_context(create=not os.path.isfile(file)) as context,  # noqa: PTH113 (Path.is_file raises on a bad path)
        progress(Message("cli.progress_events"), context.view().position) as advance,
    ):
        head = audit.export(context, file, advance)
    print_result(head) if as_json else note(Message("cli_operation.exported", count=head.position, path=str(file)))


@app.command()
def restore(file: Annotated[Path, typer.Argument(metavar="FILE", help="An export.")], as_json: Json = False) -> None:
    """Load an export into an empty ledger, with the same positions, times and hashes."""
    with unprepared(location()) as context:
        head = audit.restore(context, file)
    print_result(head) if as_json else say(Message("cli_operation.restored", count=head.position, hash=head.hash))


@app.command()
def forget(contract: Contract, as_json: Json = False) -> None:
    """Erase the personal details of a contract that has ended and is paid in full. This cannot be undone."""
    with open_context() as context:
        forgotten = forget_contract(context, contract)
    erased = forgotten.erased
    done = Message("cli_operation.erased", count=erased) if erased else Message("cli_operation.erased_already")
    answer(as_json, forgotten, done)


@app.command()
def grant(
    role: Annotated[str, typer.Argument(metavar="ROLE", help="A PostgreSQL role that exists.")],
    kind: Annotated[
        Literal["auditor", "service"], typer.Option("--as", help="An auditor reads; a service also adds events.")
    ],
) -> None:
    """Give a database role what an auditor or the service needs, and no more."""
    with open_context() as context:
        administration.grant(context, role, kind)
    privileges = Message("cli_operation.auditor" if kind == "auditor" else "cli_operation.service")
    say(Message("cli_operation.granted", role=role, kind=privileges))
