import json
import uuid

import psycopg
import pytest

from gasledger import Broken, Ledger, NotAllowed
from gasledger.api import context_of
from ledger.chain import canonical
from ledger.events.codec import Encoded
from scheduler.jobs.issuing import store_events
from tests.ledger.test_store import AWKWARD_NAME
from tests.support.events import corrected, end, pay, read, reads, start
from tests.support.servers import sql, tamper, with_options
from tests.support.tables import read_models

START = start(customer={"name": AWKWARD_NAME, "id": "K-1"}, id="start")
MAY, JUNE = reads("2024-05", [30, 30])


@pytest.fixture
def billed(ledger):
    ledger.append([START, MAY, JUNE])
    ledger.run("2024-06-30")
    return ledger


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("""UPDATE events SET payload = payload || '{"index": "29"}' WHERE position = 12""", "event 12 .* was altered"),
        ("UPDATE events SET actor = 'another' WHERE position IN (12, 13)", "event 12 .* was altered"),
        ("UPDATE events SET contract = 'D' WHERE position = 13", "event 13 .* was altered"),
        ("UPDATE events SET recorded_at = recorded_at + '1 us' WHERE position = 11", "event 11 .* was altered"),
        ("DELETE FROM events WHERE position = 12", "event 12 is missing"),
        ("""UPDATE personal_details SET details = '{"name": "別人"}'""", "details of event 11 were altered"),
        ("DELETE FROM personal_details", "details of event 11 are gone"),
    ],
)
def test_verify_names_the_first_event_that_was_tampered_with(billed, url, monkeypatch, statement, words):
    monkeypatch.setattr("scheduler.jobs.verify_chain._EVENTS_PER_UNIT", 12)
    tamper(url, statement)
    with pytest.raises(Broken, match=words):
        billed.verify()


def test_verify_finds_a_wrong_invoice_even_in_a_sound_chain(billed, url):
    *_, last = billed.events(types=["invoice_issued"])
    tamper(url, f"DELETE FROM events WHERE position >= {last.position}")
    with context_of(billed).database.connection() as connection:
        store_events(connection, [Encoded("C", 1, canonical(last.event | {"total": 6_584}))], "forger")
    with Ledger(url) as ledger:
        ledger.verify(chain_only=True)
        with pytest.raises(Broken, match=r"invoice 2 .* total \(6584 against 6583\)"):
            ledger.verify()


def test_a_checkpoint_shows_a_log_that_was_cut_short_or_rewritten(ledger, url):
    ledger.append([START, MAY])
    checkpoint = ledger.verify().checkpoint
    ledger.append(JUNE)
    ledger.verify(checkpoint=checkpoint)
    tamper(url, "DELETE FROM events WHERE position > 11")
    with pytest.raises(Broken, match="cut short"):
        ledger.verify(checkpoint=checkpoint)
    ledger.append(MAY | {"index": 1})
    ledger.verify()
    with pytest.raises(Broken, match="rewritten"):
        ledger.verify(checkpoint=checkpoint)


@pytest.mark.parametrize("name", ["log.jsonl", "log.jsonl.gz"])
def test_an_export_verifies_with_no_database_and_restores_whole(
    billed, cli, url, empty_url, tmp_path, monkeypatch, name
):
    cli("export", tmp_path / name)
    verified = cli("verify", "--json").json
    assert "events already" in cli("restore", tmp_path / name, status=1).err
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", "not a database")
    assert cli("verify", tmp_path / name, "--json").json == verified
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", empty_url)
    cli("restore", tmp_path / name)
    with Ledger(empty_url) as restored:
        assert list(restored.events()) == list(billed.events())
        assert (restored.statement("C").customer, restored.run("2024-06-30").invoices) == (AWKWARD_NAME, 0)
    assert read_models(empty_url) == read_models(url)


def test_a_damaged_export_is_refused_and_leaves_the_new_ledger_empty(billed, cli, empty_url, tmp_path, monkeypatch):
    cli("export", path := tmp_path / "log")
    whole = path.read_bytes()
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", empty_url)
    damage = {
        "is missing": whole[: whole.rindex(b"\n", 0, -1)],
        "is damaged": whole[:-20],
        "was altered": whole.replace(b'"index": "30"', b'"index": "31"'),
        "not a file that": json.dumps(MAY).encode(),
    }
    for words, content in damage.items():
        path.write_bytes(content)
        assert words in cli("verify", path, status=1).err
        assert words in cli("restore", path, status=1).err
    path.write_bytes(whole)
    cli("restore", path)


def test_diff_shows_what_changed_and_why(billed, cli):
    before = billed.position()
    billed.append([correction := corrected(MAY, index=40), third := read("2024-07-10", 90)])
    found = cli("diff", "C", "--from", before, "--json").json["changes"]
    assert [(change["key"], change["difference"], change["causes"]) for change in found] == [
        ("bill/2024-05-10", 1_226, [correction["id"]]),
        ("bill/2024-06-10", -1_227, [correction["id"]]),
        ("bill/2024-07-10", 6_583, [third["id"]]),
    ]


def test_only_an_ended_and_settled_contract_is_forgotten_and_the_log_still_verifies(billed, cli, url):
    assert "has not ended" in cli("forget", "C", status=1).err
    billed.append(end("2024-06-10"))
    assert "13,166 yen is unpaid" in cli("forget", "C", status=1).err
    billed.append(pay("2024-05-20", 13_166))
    assert [cli("forget", "C", "--json").json["erased"] for _ in range(2)] == [1, 0]
    for (table,) in sql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"):
        assert sql(url, f"SELECT count(*) FROM {table} t WHERE t::text ~ '𠮷|K-1'") == [(0,)], table
    assert (billed.verify().invoices, billed.append(START).duplicates) == (2, 1)


@pytest.fixture
def granted(cli, url):
    role = f"gasledger_test_{uuid.uuid4().hex}"
    sql(url, f"CREATE ROLE {role}")

    def grant(kind):
        cli("grant", role, "--as", kind)
        return with_options(url, options=f"-crole%3D{role}")

    yield grant
    sql(url, f"DROP OWNED BY {role}; DROP ROLE {role}")


def test_an_auditors_role_reads_everything_and_writes_nothing(billed, granted):
    billed.append(read("2024-07-10", 90))
    with Ledger(granted("auditor")) as auditor:
        assert (auditor.verify().invoices, len(list(auditor.invoices())), len(list(auditor.attention()))) == (2, 2, 1)
        for forbidden in (lambda: auditor.append(pay("2024-06-01", 1)), auditor.run, auditor.rebuild):
            with pytest.raises(NotAllowed):
                forbidden()


def test_the_services_role_adds_events_but_cannot_change_or_erase_them(granted):
    service_url = granted("service")
    with Ledger(service_url) as service:
        service.append([START, MAY])
        assert (service.run().invoices, service.rebuild()) == (1, 1)
    for statement in ("DELETE FROM personal_details", "ALTER TABLE events DISABLE TRIGGER USER", "DROP TABLE events"):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            sql(service_url, statement)
