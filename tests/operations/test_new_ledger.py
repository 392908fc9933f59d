"""No ledger is made by accident, or without a word."""

import json
import os
import subprocess
import sys
import uuid

import pytest
from psycopg.conninfo import conninfo_to_dict

from gasledger import Ledger, NotAllowed, NotFound, Unavailable
from tests.support.events import start
from tests.support.processes import ROOT, wait_until
from tests.support.servers import sql, with_options
from tests.support.service import serving

pytestmark = pytest.mark.slow

LEDGERS = "SELECT schemaname FROM pg_tables WHERE tablename = 'events' ORDER BY 1"


def test_the_command_that_creates_a_ledger_says_where_and_the_next_does_not(cli, empty_url, monkeypatch):
    given = conninfo_to_dict(empty_url)
    password = given.get("password", "made-up-secret")
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", with_options(empty_url, password=password))
    monkeypatch.setenv("GASLEDGER_LANG", "ja")
    first, second = cli("tariff", "list", "--json"), cli("tariff", "list", "--json")
    assert f"データベース'{given['dbname']}'のスキーマ'public'に新しい台帳を作成しました" in first.err
    assert "made-up-secret" not in first.err
    assert (first.out, second.err) == (second.out, "")


def test_the_service_logs_a_new_ledger_after_its_address(empty_url):
    with serving(empty_url) as service:
        wait_until(lambda: service.log.read_text().count("\n") >= 2)
        first, second = (json.loads(line)["message"] for line in service.log.read_text().splitlines()[:2])
    assert (first, second[:23]) == ("listening", "created a new ledger in")


def test_an_export_to_a_new_file_may_be_the_first_command(cli, empty_url, monkeypatch, tmp_path):
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", empty_url)
    assert "created a new ledger in" in cli("export", tmp_path / "first.jsonl").err
    assert cli("verify", tmp_path / "first.jsonl").status == 0


def test_verify_and_an_export_over_a_backup_create_nothing(cli, empty_url, monkeypatch, tmp_path):
    backup = tmp_path / "backup.jsonl"
    backup.write_text("yesterday's")
    for url, place in ((empty_url, conninfo_to_dict(empty_url)["dbname"]), ("", str(tmp_path / "unused"))):
        monkeypatch.setenv("GASLEDGER_DATABASE_URL", url)
        for arguments in (["verify"], ["verify", "--json"], ["export", backup]):
            refused = cli(*arguments, status=1)
            assert (refused.out, "there is no ledger in" in refused.err, place in refused.err) == ("", True, True)
    assert (sql(empty_url, LEDGERS), list(tmp_path.iterdir()), backup.read_text()) == ([], [backup], "yesterday's")

    # A restore that fails leaves tables, and an empty log.
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", empty_url)
    cli("restore", backup, status=1)
    assert "there is no ledger in" in cli("verify", status=1).err
    assert sql(empty_url, "SELECT count(*) FROM events") == [(0,)]


def test_a_program_is_told_of_a_new_ledger_or_refuses_to_create_one(empty_url, caplog):
    with pytest.raises(NotFound, match="there is no ledger"):
        Ledger(empty_url, create=False)
    with Ledger(empty_url) as ledger:
        assert ledger.verify().invoices == 0
        position = ledger.append(start()).position
        assert ledger.verify().position == position
    with Ledger(empty_url, create=False) as ledger:
        assert ledger.verify().position == position
    (record,) = (record for record in caplog.records if record.name == "gasledger.opening")
    assert (record.levelname, record.getMessage()[:23]) == ("WARNING", "created a new ledger in")


@pytest.fixture
def roles(server):
    names = [f"{kind}_{uuid.uuid4().hex}" for kind in ("Owner", "auditor", "service", "stranger")]
    for name in names:
        sql(server.url, f"""CREATE ROLE "{name}" LOGIN PASSWORD 'made-up'""")
    yield names
    for name in names:
        sql(server.url, f'DROP ROLE "{name}"')


def test_granted_roles_find_the_ledger_in_its_owners_schema(roles, cli, empty_url, monkeypatch):
    owner, auditor, service, stranger = (with_options(empty_url, user=name, password="made-up") for name in roles)
    # Each role could make a ledger: in `public` as before PostgreSQL 15, and the service in a schema of its own.
    sql(empty_url, f'CREATE SCHEMA AUTHORIZATION "{roles[0]}"; CREATE SCHEMA AUTHORIZATION "{roles[2]}"')
    sql(empty_url, "GRANT CREATE ON SCHEMA public TO public")
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", owner)
    cli("grant", roles[1], "--as", "auditor")
    cli("grant", roles[2], "--as", "service")
    with Ledger(service) as ledger:
        position = ledger.append(start()).position
    for url in (owner, auditor, with_options(auditor, options="-csearch_path%3Dpublic"), empty_url):
        with Ledger(url) as ledger:
            assert ledger.verify().position == position
    with pytest.raises(NotAllowed, match=f"a ledger in schema '{roles[0]}'"):
        Ledger(stranger)
    assert sql(empty_url, LEDGERS) == [(roles[0],)]


def test_a_schema_that_the_url_names_has_a_ledger_of_its_own(url):
    sql(url, "ALTER SCHEMA public RENAME TO east; CREATE SCHEMA west")
    with Ledger(with_options(url, options="-csearch_path%3Dwest")) as west:
        west.append(start())
    assert sql(url, "SELECT (SELECT count(*) FROM west.events) - (SELECT count(*) FROM east.events)") == [(1,)]
    with pytest.raises(Unavailable, match="several ledgers, in the schemas 'east', 'west'"):
        Ledger(url)


def python(directory, *arguments, **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    return subprocess.run([sys.executable, *arguments], cwd=directory, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("file", ["ledger.py", "scheduler.py", "tariffs/__init__.py", "projections/__init__.py"])
def test_a_module_that_hides_ours_is_named_and_not_run(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('it ran')")
    imported, run = python(tmp_path, "-c", "import gasledger"), python(tmp_path, "-m", "gasledger", "verify")
    assert f"ImportError: {tmp_path / file} hides" in imported.stderr
    assert run.stderr.startswith(f"error: {tmp_path / file} hides")
    assert (imported.stdout, run.stdout, run.returncode) == ("", "", 1)


def test_a_module_that_was_imported_first_is_named(tmp_path):
    (tmp_path / "ledger.py").touch()
    assert f"{tmp_path / 'ledger.py'} hides" in python(tmp_path, "-c", "import ledger, gasledger").stderr


def test_a_users_migrations_and_a_folder_of_tariff_files_hide_nothing(tmp_path, empty_url):
    (tmp_path / "tariffs").mkdir()
    (tmp_path / "migrations.py").write_text("raise SystemExit('it ran')")
    migrated = python(tmp_path, "-m", "gasledger", "migrate", GASLEDGER_DATABASE_URL=empty_url)
    assert migrated.returncode == 0, migrated.stderr
    assert migrated.stderr.count("created a new ledger") == 1
