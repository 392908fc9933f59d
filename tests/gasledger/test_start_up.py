"""The help and the package's exports, which are ready before most modules are imported."""

import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest
import typer

import gasledger
import gasledger.cli
from gasledger.cli.contents import PANELS

LISTED = [each for panel in PANELS.values() for each in panel]


def defined():
    """Gives each command with the module that has it."""
    for module in pkgutil.iter_modules(gasledger.cli.__path__):
        if commands := getattr(import_module(f"gasledger.cli.{module.name}"), "app", None):
            app = typer.Typer(add_completion=False)
            app.add_typer(commands)
            yield from ((module.name, command) for command in typer.main.get_command(app).commands.values())


def paths(command):
    yield (command.name,)
    for inner in getattr(command, "commands", {}).values():
        yield from ((command.name, *path) for path in paths(inner))


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)


def test_the_help_lists_every_command_with_its_own_summary():
    own = [(command.name, module, " ".join(command.help.split("\n\n")[0].split())) for module, command in defined()]
    assert sorted(LISTED) == sorted(own)


def test_every_command_takes_h_for_help(cli):
    for path in [(), *(path for _, command in defined() for path in paths(command))]:
        assert " ".join(("Usage: gasledger", *path, "[OPTIONS]")) in cli(*path, "-h").out


def test_a_mistyped_command_is_told_the_nearest(cli):
    assert "Did you mean 'statement'?" in cli("statment", status=2).err


@pytest.mark.parametrize("flag", ["--version", "--help"])
def test_the_version_and_the_help_import_no_heavy_library(flag):
    lines = python("-X", "importtime", "-m", "gasledger", flag).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in imported and not imported & {"pydantic", "psycopg", "sqlalchemy"}


def test_the_exports_are_there_before_any_is_used():
    assert python("-c", "from gasledger import *; print(Ledger.__name__)").stdout == "Ledger\n"
    assert python("-c", "import gasledger; print('Ledger' in dir(gasledger))").stdout == "True\n"
    assert not hasattr(gasledger, "Legder")
