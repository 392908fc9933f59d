"""The `sh` blocks of the manual: finding them, as one script a page, and running them."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# The tests are running and the package is installed, so of make's targets only the demo is left to do.
_MAKE = 'make() { if [ "$1" = demo ]; then gasledger demo; fi; }\n'


def script_of(page):
    return "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE))


def scripts():
    """Gives today's scripts, by the file name under which a recording keeps each."""
    return {f"{page.stem}.sh": script for page in PAGES if (script := script_of(page))}


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def run_script(script, directory, examples, url):
    """Runs a script in a directory with a copy of the examples, and gives what it printed. It must succeed.

    With an empty `url` it uses an embedded ledger in that directory.
    """
    if "curl" in script and not shutil.which("curl"):
        pytest.skip("curl is not installed")
    shutil.copytree(examples, directory / "examples")
    (directory / ".venv/bin").mkdir(parents=True)
    (directory / ".venv/bin/activate").touch()
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "GASLEDGER_DATA": str(directory / "data"),
        "GASLEDGER_DATABASE_URL": url,
        "GASLEDGER_PORT": str(_free_port()),
        "no_proxy": "*",
    }
    options = {"cwd": directory, "env": environment, "stderr": subprocess.STDOUT, "start_new_session": True}
    with (
        (directory / "output").open("wb") as output,
        subprocess.Popen(["bash", "-ec", _MAKE + script], stdout=output, **options) as shell,
    ):
        status = shell.wait()
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGTERM)
    printed = (directory / "output").read_text(errors="replace")
    assert status == 0, printed
    return printed
