"""Every `sh` block of the manual runs, a page at a time, on a new ledger."""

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
MAKE = 'make() { if [ "$1" = demo ]; then gasledger demo; fi; }\n'


def script_of(page):
    return "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=lambda page: page.name)
def test_the_commands_work(page, scratch, url):
    script = script_of(page)
    if "curl" in script and not shutil.which("curl"):
        pytest.skip("curl is not installed")
    shutil.copytree(ROOT / "examples", scratch / "examples")
    (scratch / ".venv/bin").mkdir(parents=True)
    (scratch / ".venv/bin/activate").touch()
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "GASLEDGER_DATA": str(scratch / "data"),
        "GASLEDGER_DATABASE_URL": "" if page.name == "README.md" else url,
        "GASLEDGER_PORT": str(free_port()),
        "no_proxy": "*",
    }
    options = {"cwd": scratch, "env": environment, "stderr": subprocess.STDOUT, "start_new_session": True}
    with (
        (scratch / "output").open("wb") as output,
        subprocess.Popen(["bash", "-ec", MAKE + script], stdout=output, **options) as shell,
    ):
        status = shell.wait()
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGTERM)
    printed = (scratch / "output").read_text(errors="replace")
    assert status == 0, printed
    if page.name == "README.md":
        assert re.search(r"bill/2024-05-10 +30 +6,583 +598 +2024-05-30", printed)
        for shown in ("take_shortfall/", "Curtailment discount", "termination/", "corrects invoice", "--demo serve"):
            assert shown in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor
