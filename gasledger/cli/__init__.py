"""The command line. Exit status: 0 done, 1 refused or a check failed, 2 wrong usage.

The arguments are parsed twice. The first pass knows only the commands' names and summaries, which is enough for
`--help`, `--version` and a mistyped name. It then imports the one command's module, for the second pass.
"""

import gc
import io
import os
import sys
from collections.abc import Callable
from functools import cache
from typing import Annotated

import typer

from gasledger.cli.contents import PANELS
from gasledger.importing import imported


def main() -> None:
    """Run the command in `sys.argv`, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            _first_pass()(prog_name="gasledger")
        finally:
            sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            from gasledger.cli.running import report_os_error

            report_os_error(error)
        sys.exit(1)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"gasledger {version('gasledger')}")
        raise typer.Exit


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


def _new_app() -> typer.Typer:
    return typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )


@cache
def _first_pass() -> typer.Typer:
    """Return an app whose commands take any arguments, and leave them to the second pass."""
    app = _new_app()
    for panel, commands in PANELS.items():
        for name, module, summary in commands:
            app.command(
                name,
                help=summary,
                rich_help_panel=panel,
                add_help_option=False,
                context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
            )(_runner(module))
    return app


def _runner(module: str) -> Callable[[typer.Context], None]:
    def command(context: typer.Context) -> None:
        app = _second_pass(module)
        from gasledger.cli.running import run

        _keep_imports()
        run(app, use_demo=context.find_root().params["use_demo"])

    return command


@cache
def _second_pass(module: str) -> typer.Typer:
    """Return an app with the commands of one module."""
    app = _new_app()
    app.add_typer(imported(f"gasledger.cli.{module}").app)
    return app


@cache
def _keep_imports() -> None:
    """Spare the collector what has been imported, once. Its last passes, at exit, would take a fifth of a second."""
    gc.freeze()
