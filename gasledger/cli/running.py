"""What surrounds every command: its language, its signals and the report of its error."""

import os
import signal
import sys
from contextlib import suppress

import typer

from gasledger import logs
from gasledger.cli import session
from gasledger.cli.output import note, report_error
from gasledger.language import answer_language, answering_in
from gasledger.services.shutdown import end_waits_on
from gasledger.services.types import BadInput, LedgerError
from tariffs.base.messages import Language, Message, located


def run(app: typer.Typer, use_demo: bool) -> None:
    """Run the app on `sys.argv`, and exit with its status."""
    session.choice.demo = use_demo
    _unwind_on_signals()
    # The language must not outlast the command, in a program that calls this and goes on.
    with answering_in("en"), logs.shown_by(note):
        try:
            answer_language.set(_language())
            try:
                app(prog_name="gasledger")
            finally:
                sys.stdout.flush()
        except LedgerError as error:
            report_error(error)
            sys.exit(1)


def report_os_error(error: OSError) -> None:
    """Say which file or stream failed, and why."""
    place = str(error.filename) if error.filename else Message("cli.input_or_output")
    with answering_in("en"):
        with suppress(BadInput):
            answer_language.set(_language())
        report_error(LedgerError(located(place, error.strerror or str(error))))


def _language() -> Language:
    return session.language_from(os.environ.get("GASLEDGER_LANG", ""))


def _unwind_on_signals() -> None:
    """Make a signal unwind the stack, which lets a transaction roll back and the embedded server stop."""
    for name in ("SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, lambda number, _: sys.exit(128 + number))
            end_waits_on(number)
    end_waits_on(signal.SIGINT)
