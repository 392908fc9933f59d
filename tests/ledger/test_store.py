import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from hashlib import sha256

import psycopg
import pytest
import rfc8785
from hypothesis import given
from hypothesis import strategies as st

from gasledger import BadInput, Ledger, LedgerError, NotFound, Refused, Unavailable
from gasledger.api import context_of
from ledger import chain
from ledger.events.codec import encode, parse
from ledger.postgres import schema
from ledger.postgres.database import Database
from ledger.store import archive, log_writer
from tests.support.events import corrected, read, start
from tests.support.processes import command, finish, started, wait_until
from tests.support.servers import sql, tamper

AWKWARD_NAME = "髙﨑 ①𠮷 \"quoted\" 'single' back\\slash \\N \t\n\r \x7f\u2028 %s ㎥"

json_values = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**53) + 1, 2**53 - 1) | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text("abz_09", max_size=4), inner),
)


@given(json_values)
def test_the_canonical_form_is_rfc_8785(value):
    assert chain.canonical(value) == rfc8785.dumps(value)


def test_an_auditor_can_recompute_every_hash_from_the_manual_alone(ledger, tmp_path):
    ledger.append([start(customer={"name": AWKWARD_NAME}, eligibility_waived=AWKWARD_NAME), read("2024-05-10", "30.5")])
    ledger.run("2024-05-31")
    archive.export(context_of(ledger).database, tmp_path / "log")
    header, *lines = map(json.loads, (tmp_path / "log").read_bytes().splitlines())
    previous = "0" * 64
    for line in lines:
        if "details" in line:
            assert (
                sha256(bytes.fromhex(line.pop("salt")) + rfc8785.dumps(line.pop("details"))).hexdigest()
                == line["personal"]
            )
        stated = line.pop("hash")
        previous = sha256(rfc8785.dumps(line | {"previous": previous})).hexdigest()
        assert previous == stated
    assert (len(lines), previous) == (header["position"], header["hash"])


def test_personal_details_stay_out_of_the_events_table(ledger, url):
    ledger.append([start(customer={"name": AWKWARD_NAME, "address": "見本町"}), read("2024-05-10", 30)])
    ledger.run("2024-05-31")
    assert sql(url, "SELECT count(*) FROM events e WHERE e::text ~ '髙|見本町'") == [(0,)]
    assert ledger.statement("C").customer == AWKWARD_NAME


@pytest.mark.parametrize("statement", ["UPDATE events SET actor = 'x'", "DELETE FROM events", "TRUNCATE events"])
def test_the_database_itself_refuses_to_change_an_event(url, statement):
    with pytest.raises(psycopg.Error, match="append-only"):
        sql(url, statement)


def waiting_for_the_lock(url):
    query = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'advisory' AND datname = current_database()"
    return sql(url, query)[0][0]


def test_a_slow_append_and_one_that_rolls_back_leave_no_gap_and_stall_no_reader(ledger, url):
    position = ledger.append(start()).position
    with ThreadPoolExecutor() as pool, context_of(ledger).database.connection() as connection:
        with pytest.raises(ZeroDivisionError), log_writer.appending(connection) as log:
            log.write([encode(parse(read("2024-05-10", 1, id="lost")))], "test")
            raise ZeroDivisionError
        with log_writer.appending(connection) as log:
            log.write([encode(parse(read("2024-05-10", 30, id="slow")))], "test")
            later = pool.submit(ledger.append, read("2024-06-10", 60, id="later"))
            wait_until(lambda: waiting_for_the_lock(url))
            assert list(ledger.events(after=position)) == []
        later.result()
    assert [(each.position - position, each.event["id"]) for each in ledger.events(after=position)] == [
        (1, "slow"),
        (2, "later"),
    ]


def test_an_append_killed_after_its_key_was_seen_is_stored_once_when_sent_again(ledger, url):
    line = json.dumps(start()) + "\n"
    with (
        context_of(ledger).database.connection() as connection,
        log_writer.appending(connection),
        started("append", "-", url=url) as doomed,
    ):
        doomed.stdin.write(line)
        doomed.stdin.close()
        wait_until(lambda: waiting_for_the_lock(url))
    assert command("append", "-", "--json", text=line, url=url).json["appended"] == 1
    assert len(list(ledger.events(contract="C"))) == 1


def test_writers_that_race_are_judged_against_each_other(ledger, url):
    position, same = ledger.append(start()).position, read("2024-06-10", 100)

    def send(event):
        try:
            return ledger.append(event).appended
        except Refused:
            return 0

    with ThreadPoolExecutor(8) as pool:
        with context_of(ledger).database.connection() as connection, log_writer.appending(connection):
            sent = [pool.submit(send, each) for each in [same] * 4 + [read("2024-05-10", index) for index in range(4)]]
            wait_until(lambda: waiting_for_the_lock(url))
        stored = [each.result() for each in sent]
    assert (sum(stored[:4]), sum(stored[4:]), ledger.verify().position) == (1, 1, position + 2)


def test_record_time_shows_the_ledger_as_it_was_known(ledger):
    first = read("2024-05-10", 30)
    position = ledger.append([start(), first]).position
    ledger.append(corrected(first, index=40))
    then = next(ledger.events(after=position - 1)).recorded_at
    for known_at in (position, str(position), then, then.replace(tzinfo=None).isoformat()):
        assert ledger.statement("C", known_at=known_at).charges[0].usage_m3 == 30
    assert ledger.statement("C").charges[0].usage_m3 == 40
    with pytest.raises(NotFound):
        ledger.statement("C", known_at=then - timedelta(microseconds=1))
    with pytest.raises(BadInput, match="the log ends at"):
        ledger.statement("C", known_at=position + 2)


@pytest.mark.parametrize("change", ["version = 2", """payload = payload || '{"index": "many"}'"""])
def test_an_event_that_no_longer_fits_is_named_and_never_skipped(ledger, url, change):
    position = ledger.append([start(), read("2024-05-10", 30, id="old")]).position
    tamper(url, f"UPDATE events SET {change} WHERE id = 'old'")
    with pytest.raises(LedgerError, match=rf"event {position} \('old'\)"):
        ledger.statement("C")


def test_commands_that_race_to_a_new_database_set_it_up_once(empty_url):
    with (
        started("tariff", "list", "--json", url=empty_url) as one,
        started("tariff", "list", "--json", url=empty_url) as other,
    ):
        assert [len(finish(each).lines) for each in (one, other)] == [8, 8]
    assert sql(empty_url, "SELECT count(*) FROM events") == [(10,)]


def test_an_older_schema_is_refused_until_it_is_migrated(cli, empty_url, monkeypatch):
    database = Database(empty_url)
    with database.connection() as connection:
        schema.upgrade(connection, schema.REVISIONS[0])
    database.close()
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", empty_url)
    assert "run `gasledger migrate`" in cli("events", status=1).err
    cli("migrate")
    cli("run")


def test_a_later_schema_is_refused(url):
    sql(url, "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Unavailable, match="later release"):
        Ledger(url)


@pytest.mark.parametrize("scheme", ["postgres://", "postgresql://", "postgresql+psycopg://"])
def test_each_spelling_of_the_url_works(url, scheme):
    with Ledger(scheme + url.partition("://")[2]) as ledger:
        assert ledger.position() == 10


def test_a_bad_url_is_refused_without_repeating_its_password():
    for bad in ("mysql://user:secret@/db", "postgresql://user:secret@/db?no_such_option=1", "user=x password=secret"):
        with pytest.raises(BadInput) as error:
            Ledger(bad)
        assert "secret" not in str(error.value)


def test_a_database_with_no_encoding_keeps_names_and_one_with_a_narrow_one_is_refused(server):
    with server.database(options="ENCODING 'SQL_ASCII' LOCALE 'C'") as url, Ledger(url) as ledger:
        ledger.append([start(customer={"name": AWKWARD_NAME}), read("2024-05-10", 30)])
        ledger.run("2024-05-31")
        assert [invoice.customer for invoice in ledger.invoices(customer="髙﨑")] == [AWKWARD_NAME]
    with server.database(options="ENCODING 'EUC_JP' LOCALE 'C'") as url, pytest.raises(Unavailable, match="EUC_JP"):
        Ledger(url)
