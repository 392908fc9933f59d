"""What gets installed and deployed. No Docker engine is needed, so no image is built here."""

import json
import os
import re
import shutil
import signal
import site
import subprocess
import sys
import tomllib

import httpx
import pytest
import yaml
from packaging.requirements import Requirement

from tests.support.processes import ROOT, command, finish, started
from tests.support.service import make_tokens

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is not installed")
@pytest.mark.parametrize(("password", "is_valid"), [("p@ss/word", True), ("", False)])
def test_the_compose_file_is_valid_only_with_a_password(password, is_valid):
    environment = os.environ | {"POSTGRES_PASSWORD": password}
    checked = subprocess.run(["docker-compose", "config", "-q"], cwd=ROOT, env=environment, capture_output=True)
    assert (checked.returncode == 0) == is_valid, checked.stderr


def test_compose_passes_on_the_documented_variables():
    manual = (ROOT / "docs/operations.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"`(GASLEDGER_[A-Z_]+|FORWARDED_ALLOW_IPS)`", manual))
    # The API listens on every address of its container, and there is no embedded server.
    left_out = {"GASLEDGER_HOST", "GASLEDGER_DATA", "GASLEDGER_POSTGRES", "GASLEDGER_EMBEDDED_TIMEOUT"}
    for service in ("migrate", "api", "scheduler"):
        passed_on = {name for name, value in SERVICES[service]["environment"].items() if value is None}
        assert passed_on == documented - left_out - {"GASLEDGER_DATABASE_URL"}


@pytest.mark.parametrize("name", ["run.txt", "dev.txt"])
def test_a_lock_file_pins_every_dependency_by_hash_and_names_no_host(name):
    text = (ROOT / "requirements" / name).read_text()
    assert "://" not in text
    pinned = {}
    for line in text.replace("\\\n", "").splitlines():
        assert "--hash=sha256:" in line, line
        package, version = re.match(r"([\w.-]+)==(\S+)", line).groups()
        pinned[package] = version
    for needed in map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]):
        assert pinned[needed.name] in needed.specifier


@pytest.mark.slow
def test_the_compose_files_commands_work_as_plain_processes(empty_url):
    assert command(*SERVICES["migrate"]["command"], url=empty_url).status == 0
    headers = {"Authorization": f"Bearer {make_tokens(empty_url)['operator']}"}
    # On loopback and a free port, since this is no container.
    serve = [*SERVICES["api"]["command"], "--host", "127.0.0.1", "--port", 0]
    with started(*serve, url=empty_url) as api, started(*SERVICES["scheduler"]["command"], url=empty_url) as scheduler:
        with httpx.Client(base_url=json.loads(api.stderr.readline())["url"], headers=headers, trust_env=False) as http:
            assert http.get("/readyz").status_code == 200
            while '"job": "billing"' not in scheduler.stderr.readline():
                assert scheduler.poll() is None
            assert all(job["healthy"] for job in http.get("/v1/jobs").json()["jobs"])
        for process in (api, scheduler):
            process.send_signal(signal.SIGTERM)
            assert finish(process).status == 0


@pytest.mark.slow
def test_the_wheel_works_away_from_the_checkout(empty_url, tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site", "zip")
    # With -S no .pth file is read, so the checkout cannot be found; the dependencies still can.
    path = os.pathsep.join([str(tmp_path / "site"), *site.getsitepackages()])
    environment = os.environ | {"PYTHONPATH": path, "GASLEDGER_DATABASE_URL": empty_url}
    for arguments in (["append", ROOT / "examples/first-bill.jsonl"], ["run"], ["pdf", "1", "-o", "1.pdf"]):
        subprocess.run([sys.executable, "-S", "-m", "gasledger", *arguments], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "1.pdf").read_bytes().startswith(b"%PDF")
    for source in (ROOT / "gasledger").rglob("*.*"):
        assert "__pycache__" in source.parts or (tmp_path / "site" / source.relative_to(ROOT)).exists()
