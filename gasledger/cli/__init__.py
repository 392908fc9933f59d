"""The command line. Exit status: 0 done, 1 refused or a check failed, 2 wrong usage."""

import gc
import io
import os
import signal
import sys
from functools import cache
from importlib.metadata import version
from typing import Annotated

import typer

from gasledger import logs
from gasledger.cli import (
    accounts,
    audit,
    closing,
    confirmations,
    debits,
    demo,
    documents,
    imports,
    invoices,
    jobs,
    log,
    price_notices,
    quotes,
    reconciliation,
    reports,
    rules,
    service,
    session,
    suspense,
    tariffs,
    whatif,
)
from gasledger.cli.output import note, report_error
from gasledger.language import answer_language, answering_in
from gasledger.services.shutdown import end_waits_on
from gasledger.services.types import LedgerError
from tariffs.base.messages import Message, located

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for commands in (
    demo,
    log,
    imports,
    tariffs,
    price_notices,
    quotes,
    accounts,
    whatif,
    invoices,
    reports,
    closing,
    reconciliation,
    documents,
    debits,
    suspense,
    jobs,
    rules,
    confirmations,
    service,
    audit,
):
    app.add_typer(commands.app)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gasledger {version('gasledger')}")
        raise typer.Exit


@app.callback()
def _options(
    use_demo: Annotated[bool, typer.Option("--demo", help="Use the demo's ledger instead of yours.")] = False,
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A billing ledger for Japanese city-gas retailers.

    GASLEDGER_DATABASE_URL names a PostgreSQL server. Without it, an embedded one keeps its data in GASLEDGER_DATA.
    GASLEDGER_LANG=ja puts messages and tables into Japanese.
    """
    answer_language.set(session.language_from(os.environ.get("GASLEDGER_LANG", "")))
    session.choice.demo = use_demo


def main() -> None:
    """Run the command in `sys.argv`, and exit with its status."""
    _keep_imports()
    # The language that the command sets must not outlast it, in a program that calls this and goes on.
    with answering_in("en"), logs.shown_by(note):
        _run()


@cache
def _keep_imports() -> None:
    """Spare the collector what has been imported, once. Its last passes, at exit, would take a fifth of a second."""
    gc.freeze()


def _run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Unwinding lets a transaction roll back and the embedded server stop.
    for name in ("SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, lambda number, _: sys.exit(128 + number))
            end_waits_on(number)
    end_waits_on(signal.SIGINT)
    try:
        try:
            app(prog_name="gasledger")
        finally:
            sys.stdout.flush()
    except LedgerError as error:
        report_error(error)
        sys.exit(1)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            place = str(error.filename) if error.filename else Message("cli.input_or_output")
            report_error(LedgerError(located(place, error.strerror or str(error))))
        sys.exit(1)
