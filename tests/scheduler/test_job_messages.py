"""What the jobs say keeps its code in tables and between processes, and is in a fixed order."""

import pickle

import pytest

from gasledger import Broken, Ledger
from gasledger.api import context_of
from gasledger.services.jobs import job_health
from ledger.chain import canonical
from ledger.errors import Fault, LedgerError, Refused
from ledger.events.codec import Encoded
from projections.queries.prices import FigureMissing
from projections.read_models.stored_messages import restored
from scheduler.jobs.issuing import store_events
from tariffs.base.messages import Message
from tests.support.events import TSUYAMA, households, read, reads, start
from tests.support.servers import sql, tamper


def subclasses(base):
    return [base, *(found for subclass in base.__subclasses__() for found in subclasses(subclass))]


def test_every_error_keeps_its_code_and_message_when_pickled():
    cause = Message("job.busy")
    # The HTTP service's own errors never leave its process.
    for error_type in (found for found in subclasses(LedgerError) if ".http." not in found.__module__):
        if issubclass(error_type, Refused):
            error = error_type([Fault("reads.csv", 3, "index", cause)], 2)
        elif issubclass(error_type, Broken | FigureMissing):
            error = error_type(7 if issubclass(error_type, Broken) else "price_missing", cause)
        else:
            error = error_type(cause)
        again = pickle.loads(pickle.dumps(error))
        assert (type(again), again.code, again.message.to_json()) == (error_type, error.code, error.message.to_json())


def test_holds_failures_and_a_failed_audit_keep_their_codes_through_worker_processes(url, monkeypatch):
    monkeypatch.setattr("scheduler.jobs.refresh.CONTRACTS_PER_UNIT", 1)
    monkeypatch.setattr("scheduler.jobs.verify_derived._CONTRACTS_PER_UNIT", 1)
    with Ledger(url, workers=2) as ledger:
        ledger.append([*households(4), start(TSUYAMA, contract="held"), read("2024-05-10", 30, "held")])
        tamper(url, "UPDATE events SET version = 9 WHERE contract = 'C00000' AND type = 'meter_read'")
        report = ledger.run("2024-05-31", dry_run=True)
        assert report.held_charges[0].remedy.code == "remedy.publish_prices"
        assert isinstance(report.failures["C00000"], Message)
        tamper(url, "UPDATE events SET version = 1 WHERE version = 9")

        with Ledger(url, workers=1) as one_process:
            one_process.run("2024-05-31")
        *_, last = ledger.events(types=["invoice_issued"])
        tamper(url, f"DELETE FROM events WHERE position >= {last.position}")
        with context_of(ledger).database.connection() as connection:
            store_events(connection, [Encoded("C00003", 1, canonical(last.event | {"total": 6_584}))], "test")
        with pytest.raises(Broken) as broken:
            ledger.verify()
    assert "請求書 第4号" in broken.value.message.words("ja")
    assert "total（記録は6584、再計算は6583）" in broken.value.message.words("ja")


def test_the_attention_list_and_the_job_history_read_back_in_either_language(ledger):
    ledger.append([start(contract="A", supply_point="P"), read("2024-05-10", 30, "A")])
    ledger.append([start(TSUYAMA, "2024-05-01", "B", supply_point="P"), *reads("2024-05", [30, 30], "B")])
    report = ledger.run("2024-06-30")
    assert report.prices_missing[0].words("ja").endswith("（以降も2024-06までの1か月分が不足しています）")
    items = {item.reason: item for item in ledger.attention()}
    assert items["overlap"].detail == "A runs at the same supply point, which clause 5(7) does not allow"
    assert items["overlap"].detail.words("ja") == "同じ需要場所でAが継続中です。条項5(7)により併用できません"
    assert all(isinstance(text, Message) for item in items.values() for text in (item.detail, item.remedy))
    summaries = {health.job: health.history[0].summary for health in job_health(context_of(ledger), 1)}
    assert summaries["billing"] == "invoices: 1 for 6,583 yen (corrections: 0), held charges: 2"
    assert summaries["billing"].words("ja") == "請求書：1件、6,583円（うち訂正：0件）、保留中の料金：2件"
    assert summaries["prices"].words("ja").startswith("単位料金の確定：")


def test_a_stored_message_that_this_release_does_not_know_is_read_as_its_english():
    for code, values in (("job.unheard_of", {}), ("unheard_of.code", {}), ("job.no_recent_success", {"days": 2})):
        assert restored("as it was stored", {"code": code, "values": values}) == "as it was stored"


def test_held_charges_of_one_day_are_listed_with_the_bill_first_and_then_by_key(ledger, url):
    ledger.append(start())
    ledger.run("2024-05-31")
    keys = ["bill/2024-05-10", "annual/2024-05-10", "clawback/2024-05-10", "take_shortfall/2024-05-10"]
    for key in reversed(keys):
        sql(url, "INSERT INTO attention VALUES ('C', 'held', %s, '2024-05-10', 'price_missing', '', '')", key)
    assert [item.key for item in ledger.run("2024-05-31").held_charges] == keys


def test_verify_asks_for_the_shared_data_once_for_each_run_and_not_for_each_invoice(ledger, monkeypatch):
    ledger.append(households(20, months=2))
    ledger.run("2024-05-31")
    ledger.run("2024-06-30")
    database, asked = context_of(ledger).database, []
    look_up = database.reference
    monkeypatch.setattr(database, "reference", lambda *arguments: asked.append(arguments) or look_up(*arguments))
    assert ledger.verify().invoices == 40
    # For the prices, the end of the log and each run that fixed any. For the invoices, each of the two runs.
    assert len(asked) == 3 + 2
