"""Whatever happens between the first judgement and the lock, an append ends as if it had come alone."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pytest

from gasledger import Conflict, Ledger, Refused, Unavailable
from gasledger.api import context_of
from ledger.admission.checker import Review
from ledger.admission.sender import Sender
from ledger.append.batch import Incoming
from ledger.append.group_commit import GroupCommit
from ledger.append.write_path import append
from ledger.errors import Forbidden
from ledger.events import MODELS
from projections.account.review import review
from tests.support.events import TSUYAMA, averages, corrected, end, event, pay, read, start, void
from tests.support.mandates import mandate
from tests.support.money_files import consignor
from tests.support.races import after_first_judgement
from tests.support.servers import sql, tamper

WRITER = Sender("back office", "writer")


@pytest.fixture
def meanwhile():
    """Does something once, between the next append's first judgement and its write."""
    with ExitStack() as stack:
        yield lambda act: stack.enter_context(after_first_judgement(act))


def numbered(events):
    return [Incoming("event", line, sent) for line, sent in enumerate(events, 1)]


def send(ledger, sender, *events):
    return append(context_of(ledger).database, numbered(events), sender, review)


def test_a_resend_that_overlaps_leaves_no_stale_summary(ledger, meanwhile):
    starts = [start(contract=name) for name in "ABC"]
    since = [*(read("2024-05-10", 30, name) for name in "ABC"), end("2024-05-10", contract="B")]
    meanwhile(lambda: ledger.append([*starts, *since]))
    result = ledger.append([*starts, start(contract="D")])
    assert (result.appended, result.duplicates) == (1, 3)
    for sent, cause in [
        (read("2024-06-10", 10, "A"), "runs backwards"),
        (read("2024-06-10", 60, "B"), "after the contract ends"),
        (read("2024-05-05", 300, "C"), "runs backwards"),
    ]:
        with pytest.raises(Refused, match=cause):
            ledger.append(sent)


def test_an_event_that_came_meanwhile_is_judged_against(ledger, meanwhile):
    ledger.append([start(), start(contract="D")])
    meanwhile(lambda: ledger.append(read("2024-05-10", 31)))
    with pytest.raises(Refused, match="runs backwards"):
        ledger.append([read("2024-06-10", 30), read("2024-06-10", 30, "D")])
    meanwhile(lambda: ledger.append(pay("2024-05-10", 1, "D", id="taken")))
    with pytest.raises(Conflict):
        ledger.append(pay("2024-05-10", 1, id="taken"))


def test_a_shared_event_that_came_meanwhile_has_every_contract_judged_again(ledger, meanwhile):
    tariff = next(
        stored.event for stored in ledger.events() if stored.event["id"].startswith(f"ledger:tariff/{TSUYAMA}")
    )
    meanwhile(lambda: ledger.append(void(tariff)))
    with pytest.raises(Refused, match="no tariff has the id"):
        ledger.append(start(TSUYAMA))


def test_a_contract_is_not_voided_if_its_debit_went_to_the_bank_meanwhile(ledger, meanwhile, tmp_path):
    own = [start(), read("2024-05-10", 30), mandate("2024-04-11", "C")]
    ledger.append([consignor(), *own])
    ledger.run("2024-05-10")
    meanwhile(lambda: ledger.request_debits("2024-05-27", tmp_path / "request.txt"))
    with pytest.raises(Refused, match="at the bank"):
        ledger.append(map(void, own))


def test_warnings_are_those_of_the_last_judgement(ledger, meanwhile):
    ledger.append([start(), start(contract="D")])
    changes = [event("contract_changed", name, effective="2024-05-11", terms={"generator_kw": 1}) for name in "CD"]
    meanwhile(lambda: ledger.append(read("2024-05-10", 30)))
    assert [warning.event for warning in ledger.append(changes).warnings] == [changes[1]["id"]]


def test_the_contracts_that_did_not_move_keep_their_summaries(ledger, meanwhile, url):
    meanwhile(lambda: ledger.append(start()))
    ledger.append(start(contract="D"))
    assert sql(url, "SELECT contract FROM admission_cache ORDER BY 1") == [("C",), ("D",)]


def test_the_position_at_a_past_instant_does_not_change_with_an_append_that_was_under_way(ledger, meanwhile, url):
    ledger.append(start())
    seen = []

    def look():
        ((instant,),) = sql(url, "SELECT clock_timestamp()")
        seen.extend([instant, context_of(ledger).view(known_at=instant).position])

    meanwhile(look)
    ledger.append(read("2024-05-10", 30))
    instant, position = seen
    assert (context_of(ledger).view(known_at=instant).position, ledger.position()) == (position, position + 1)


def test_a_log_that_was_replaced_meanwhile_takes_nothing(ledger, meanwhile, url):
    position = ledger.append(start()).position

    def replace_the_last_event():
        tamper(url, f"DELETE FROM events WHERE position = {position}; DELETE FROM personal_details")
        ledger.append(start(contract="D"))

    meanwhile(replace_the_last_event)
    with pytest.raises(Unavailable, match="the log was replaced"):
        ledger.append(read("2024-05-10", 30))


def test_shared_data_from_a_log_that_was_replaced_is_not_used(ledger, url):
    ledger.append([start(TSUYAMA), read("2024-05-10", 10)])
    position = ledger.append(averages("2024-05", lng=70_000)).position
    ledger.statement("C")
    # As after a failover to a standby that had not got the last event.
    tamper(url, f"DELETE FROM events WHERE position = {position}")
    with Ledger(url) as other:
        other.append(averages("2024-05", lng=78_300))
    assert ledger.prices(TSUYAMA, "2024-05") == other_process_prices(url)
    assert ledger.statement("C").charges[0].amount == 3_687  # as in test_invoices.py, for this price


def other_process_prices(url):
    with Ledger(url) as fresh:
        return fresh.prices(TSUYAMA, "2024-05")


WRITE_OFF = event("debt_written_off", date="2024-06-01", amount=10, reason="gone away")


def test_a_writer_may_not_send_void_or_bring_back_an_operators_event(ledger):
    ledger.append([start(), read("2024-05-10", 30), payment := pay("2024-05-11", 1)])
    with pytest.raises(Forbidden, match="role writer may not send or void debt_written_off"):
        send(ledger, WRITER, WRITE_OFF | {"amount": "not even valid"})
    ledger.append(WRITE_OFF)
    with pytest.raises(Forbidden):
        send(ledger, WRITER, void(WRITE_OFF))
    ledger.append(voided := void(WRITE_OFF))
    with pytest.raises(Forbidden):
        send(ledger, WRITER, corrected(voided, event=payment["id"]))
    with pytest.raises(Forbidden, match="rules_adopted"):
        send(ledger, WRITER, void({"id": "ledger:rules"}))
    with pytest.raises(Forbidden, match="role auditor may not append"):
        send(ledger, Sender("audit", "auditor"), void(payment))
    assert send(ledger, WRITER, void(payment)).appended == 1


def test_a_writers_void_is_refused_when_its_target_arrives_while_it_is_being_read(ledger):
    ledger.append([start(), read("2024-05-10", 30)])

    def slow_request():
        yield Incoming("event", 1, void(WRITE_OFF))
        ledger.append(WRITE_OFF)

    with pytest.raises(Forbidden):
        append(context_of(ledger).database, slow_request(), WRITER, review)


def test_the_types_that_only_an_operator_may_send():
    reserved = {name for name, model in MODELS.items() if model.traits.sent_by == "operator"}
    assert reserved == {
        "period_closed",
        "collection_policy_set",
        "store_codes_registered",
        "tariff_published",
        "charge_agreed",
        "refund_paid",
        "debt_written_off",
        "balance_brought_forward",
        "charge_raised",
        "usage_agreed",
        "invoice_numbering_set",
        "rules_adopted",
        "price_confirmed",
        "unit_prices_published",
        "change_acknowledged",
    }


def test_senders_in_one_commit_succeed_or_fail_alone(ledger):
    before = ledger.append([start(contract=name) for name in "ABCD"]).position
    first, payment = read("2024-05-10", 30, "A"), pay("2024-05-10", 1, "D")
    requests = [
        [first, read("2024-06-10", 60, "A")],
        [read("2024-05-10", 30, "B"), read("2024-06-10", 29, "B")],
        [read("2024-05-10", 31, "A")],
        [read("2024-05-10", 30, "C", id=first["id"])],
        [payment],
        [payment],
    ]

    async def at_once():
        group = GroupCommit(context_of(ledger).database, review)
        sent = (group.append(numbered(events), WRITER) for events in requests)
        return await asyncio.gather(*sent, return_exceptions=True)

    outcomes = [getattr(outcome, "code", None) or outcome.to_json() for outcome in asyncio.run(at_once())]
    assert outcomes == [
        {"appended": 2, "duplicates": 0, "position": before + 2},
        "refused",
        "refused",
        "conflict",
        {"appended": 1, "duplicates": 0, "position": before + 3},
        {"appended": 0, "duplicates": 1, "position": before + 3},
    ]
    assert len({stored.recorded_at for stored in ledger.events(after=before)}) == 1
    assert ledger.verify().position == before + 3


def test_a_bug_that_one_sender_meets_fails_no_other(ledger):
    ledger.append([start(contract=name) for name in "AB"])

    def failing_for_a(history, *_):
        return [1 / 0] if history.contract == "A" else []

    async def at_once():
        group = GroupCommit(context_of(ledger).database, Review(failing_for_a))
        sent = (group.append(numbered([read("2024-05-10", 30, name)]), WRITER) for name in "AB")
        return await asyncio.gather(*sent, return_exceptions=True)

    failed, stored = asyncio.run(at_once())
    assert (type(failed), stored.appended) == (ZeroDivisionError, 1)


def test_appends_go_on_after_their_connections_are_lost(ledger, url):
    before = ledger.append(start()).position
    others = "datname = current_database() AND pid <> pg_backend_pid()"
    sql(url, f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}")
    assert [ledger.append(pay("2024-05-11", yen)).appended for yen in (1, 2)] == [1, 1]
    assert ledger.verify().position == before + 2


def test_events_that_race_from_several_programs_are_judged_against_each_other(ledger, url):
    names = [f"C{number}" for number in range(60)]
    before = ledger.append([start(contract=name) for name in names]).position

    def race(index):
        with Ledger(url) as own:
            for name in names:
                own.append(pay("2024-05-01", index, name))
                with suppress(Refused):
                    own.append(read("2024-05-10", index, name))

    with ThreadPoolExecutor() as pool:
        list(pool.map(race, (30, 31, 32, 33)))
    assert sorted(stored.event["contract"] for stored in ledger.events(types=["meter_read"])) == sorted(names)
    assert ledger.verify().position == before + 5 * len(names)


def test_awkward_ids_are_stored_unchanged(ledger):
    name = "a'b\"c\\d,{e} NULL \\N %s 髙"
    before = ledger.append(start(contract=name), actor=name).position
    ledger.append(sent := read("2024-05-10", "30", name, id=name), actor=name)
    assert ledger.append(sent).duplicates == 1
    assert [(stored.actor, stored.event) for stored in ledger.events(contract=name)][1] == (name, sent)
    assert ledger.verify().position == before + 1


def test_a_batch_too_large_for_memory_is_still_judged_as_a_whole(ledger, monkeypatch, meanwhile):
    monkeypatch.setattr("ledger.spool.ROWS_IN_MEMORY", 10)
    monkeypatch.setattr("ledger.store.event_log.PAGE", 7)
    monkeypatch.setattr("ledger.store.log_writer.ROWS_A_STATEMENT", 7)
    starts, stored = [start(contract=name) for name in "ABCDE"], read("2024-05-10", 30, "D")
    ledger.append([*starts, stored])
    filler, first = [pay("2024-06-10", 1, "E") for _ in range(50)], read("2024-06-10", 30, "A")
    for other, cause in [
        (read("2024-05-10", 31, "A"), "runs backwards"),
        (end("2024-05-20", contract="A"), "after the contract ends"),
        (void(starts[0]), "no contract_started"),
        (read("2024-06-10", 30, "B", id=first["id"]), "other content"),
        (read("2024-06-10", 30, "B", id=stored["id"]), "other content"),
    ]:
        with pytest.raises(Refused, match=cause):
            ledger.append([first, *filler, other])
    meanwhile(lambda: ledger.append(filler[3]))
    result = ledger.append([first, *filler])
    assert (result.appended, result.duplicates, ledger.verify().position) == (50, 1, result.position)
