"""No setting of the server, a role or the client changes what is stored, and what one once damaged is still read."""

import json

import pytest

from gasledger import Ledger, LedgerError
from gasledger.api import context_of
from ledger.postgres.database import Database
from ledger.store import archive, event_log
from ledger.store.escaped_bytes import escaped
from tests.support.events import read, start
from tests.support.servers import sql, tamper

NAME = "見本 \\x41 'a' \\N NULL"
SETTINGS = {
    "standard_conforming_strings": "off",
    "backslash_quote": "off",
    "array_nulls": "off",
    "transform_null_equals": "on",
    "bytea_output": "escape",
    "datestyle": "SQL, DMY",
    "intervalstyle": "sql_standard",
    "timezone": "America/St_Johns",
    "extra_float_digits": "-15",
    "client_encoding": "SJIS",
    "default_transaction_isolation": "serializable",
    "quote_all_identifiers": "on",
}


def set_on_the_database(url):
    ((database,),) = sql(url, "SELECT current_database()")
    sql(url, "; ".join(f"ALTER DATABASE {database} SET {name} = '{value}'" for name, value in SETTINGS.items()))


def restored(path, url):
    database = Database(url)
    archive.restore(database, path)
    database.close()
    return Ledger(url)


def test_a_ledger_under_odd_settings_stores_exports_and_restores_the_same(server, empty_url, tmp_path, monkeypatch):
    monkeypatch.setenv("PGOPTIONS", "-c standard_conforming_strings=off")
    set_on_the_database(empty_url)
    with Ledger(empty_url) as ledger:
        ledger.append([start(contract=NAME, customer={"name": NAME}), read("2024-05-10", 30, NAME)], actor=NAME)
        ledger.run("2024-05-31")
        assert [(invoice.customer, invoice.total) for invoice in ledger.invoices()] == [(NAME, 6_583)]
        verified = ledger.verify()
        archive.export(context_of(ledger).database, tmp_path / "log")
    with server.database() as other_url:
        set_on_the_database(other_url)
        with restored(tmp_path / "log", other_url) as copy:
            assert copy.verify() == verified
        for url in (empty_url, other_url):
            lengths = (
                "SELECT length(salt), length(personal_hash), length(hash) FROM personal_details NATURAL JOIN events"
            )
            assert sql(url, lengths) == [(16, 32, 32)]


def as_text(column):
    return f"{column} = convert_to('\\x' || encode({column}, 'hex'), 'UTF8')"


def test_salts_that_the_first_release_stored_as_text_verify_and_restore(ledger, url, empty_url, tmp_path):
    contract = start()
    ledger.append([contract, read("2024-05-10", 30)])
    verified = ledger.verify()
    tamper(url, f"UPDATE personal_details SET {as_text('salt')}")
    assert ledger.verify() == verified
    assert ledger.append(contract).duplicates == 1
    # The first release exported such a salt as the hex of that text.
    archive.export(context_of(ledger).database, tmp_path / "log")
    lines = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    damaged = (line | {"salt": escaped(line["salt"])} if "salt" in line else line for line in lines)
    (tmp_path / "log").write_text("".join(json.dumps(line) + "\n" for line in damaged))
    with restored(tmp_path / "log", empty_url) as copy:
        assert copy.verify() == verified
    tamper(url, "UPDATE personal_details SET salt = overlay(salt PLACING 'zz' FROM 3)")
    with pytest.raises(LedgerError, match="were altered"):
        ledger.verify()


def test_hashes_that_the_first_release_restored_as_text_verify_with_what_was_chained_to_them(ledger, url, monkeypatch):
    position = ledger.append(start()).position
    tamper(url, f"UPDATE events SET {as_text('hash')}, {as_text('personal_hash')}")
    with monkeypatch.context() as first_release:
        first_release.setattr(event_log, "unescaped", lambda stored, _: stored)
        ledger.append(read("2024-05-10", 30))
    ledger.append(read("2024-06-10", 60))
    assert ledger.verify().position == position + 2
