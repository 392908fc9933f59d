"""The `sh` blocks of each released manual still run, a page at a time, on a new ledger."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.released import RELEASES, manual
from tests.support.processes import ROOT

SCRIPTS = {
    f"{name}-{script.stem}": script
    for name, release in RELEASES.items()
    for script in sorted((release.RECORDED / "manual").glob("*.sh"))
}
# The tests are running and the package is installed, so of make's targets only the demo is left to do.
MAKE = 'make() { if [ "$1" = demo ]; then gasledger demo; fi; }\n'


def is_as_today(script):
    """Tells whether today's manual has this very script, and the same content in each example that it names."""
    text = script.read_text(encoding="utf-8")
    examples = (path.relative_to(script.parent) for path in script.parent.glob("examples/**/*.*"))
    return manual.scripts().get(script.name) == text and all(
        (ROOT / path).is_file() and (ROOT / path).read_bytes() == (script.parent / path).read_bytes()
        for path in examples
        if path.as_posix() in text
    )


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_the_commands_still_work(script, scratch, request):
    text = script.read_text(encoding="utf-8")
    if is_as_today(script):
        pytest.skip("unchanged, so tests/test_docs.py runs it")
    if "curl" in text and not shutil.which("curl"):
        pytest.skip("curl is not installed")
    shutil.copytree(script.parent / "examples", scratch / "examples")
    (scratch / ".venv/bin").mkdir(parents=True)
    (scratch / ".venv/bin/activate").touch()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "GASLEDGER_DATA": str(scratch / "data"),
        "GASLEDGER_DATABASE_URL": "" if script.stem == "README" else request.getfixturevalue("url"),
        "GASLEDGER_PORT": str(port),
        "no_proxy": "*",
    }
    options = {"cwd": scratch, "env": environment, "stderr": subprocess.STDOUT, "start_new_session": True}
    with (
        (scratch / "output").open("wb") as output,
        subprocess.Popen(["bash", "-ec", MAKE + text], stdout=output, **options) as shell,
    ):
        status = shell.wait()
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGTERM)
    assert status == 0, (scratch / "output").read_text(errors="replace")
