"""A summary spares the rules a contract's history, and must never change what they say."""

import random
from datetime import date, timedelta

import pytest

from gasledger import Refused
from gasledger.api import context_of
from ledger.admission import rules
from ledger.admission.checker import RuleChecker, with_unstored
from ledger.admission.sender import Sender
from ledger.admission.summary import Summary
from ledger.events.codec import encode, parse
from ledger.history.problems import Problem
from ledger.store import log_writer
from projections.account.review import review
from tariffs.base.messages import Message
from tests.support.events import corrected, end, event, pay, read, reference_of, start, void
from tests.support.servers import sql, tamper
from tests.support.stories import story

REFERENCE = reference_of([])


def test_what_a_summary_accepts_the_whole_history_accepts_too_and_sums_up_alike():
    rng, accepted, passed_on = random.Random(0), 0, 0
    for seed in range(300):
        events = [parse(sent) for sent in story(seed, "C", months=6)]
        events = events[: rng.randint(1, len(events))]
        summary = RuleChecker(Sender("test"), REFERENCE, date.max, review).on_history("C", [], events).summary
        assert Summary.unpacked(summary.packed()) == summary
        for _ in range(10):
            day = summary.read_day or summary.start.day
            checker = RuleChecker(Sender("test"), REFERENCE, day + timedelta(rng.choice([20, 400])), review)
            new = [parse(sent) for sent in likely_and_unlikely_events(rng, summary)]
            if result := checker.on_summary("C", summary, new, {1: "another contract"}):
                accepted += 1
                assert checker.on_history("C", with_unstored([], events), new) == ([], result.summary or summary), seed
            else:
                passed_on += 1
    assert min(accepted, passed_on) > 200


def likely_and_unlikely_events(rng, summary):
    day = summary.read_day or summary.start.day
    meter, _, index, *_ = summary.indexes[0] if summary.indexes else ("m0", 0, 0, "")
    for _ in range(rng.randint(1, 3)):
        day += timedelta(rng.choice([-3, 0, 1, 30, 30, 30]))
        index = max(index + rng.choice([-1, 0, 0, 30, 30, 1_000, 20_000]), 0)
        fields = rng.choice([{}, {}, {}, {"meter": meter}, {"meter": "other"}, {"estimated": True}])
        if rng.random() < 0.8:
            yield read(str(day), index, **fields)
        else:
            yield pay(str(day), 1, **rng.choice([{}, {}, {"invoice": 1}]))


def test_reads_and_payments_need_no_history_even_after_a_run(ledger, monkeypatch):
    ledger.append([start(), read("2024-05-10", 30)])
    ledger.run("2024-05-31")
    monkeypatch.delattr("ledger.store.fetch.undecoded_histories")
    for sent in (pay("2024-05-20", 6_583, invoice=1), read("2024-06-10", 60), read("2024-07-10", 90)):
        assert ledger.append(sent).appended == 1


def test_a_rule_that_declares_nothing_is_given_every_read_with_the_whole_history(ledger, monkeypatch):
    def two_reads_at_most(facts):
        for extra in facts.history.of(type(facts.events[-1]))[2:]:
            yield Problem((extra.id,), "date", Message("input.required"), "too_many")

    ledger.append([start(), read("2024-05-10", 30)])
    monkeypatch.setattr(rules, "RULES", (*rules.RULES, rules.HistoryRule(two_reads_at_most)))
    ledger.append(read("2024-06-10", 60))
    with pytest.raises(Refused) as refused:
        ledger.append(read("2024-07-10", 90))
    assert refused.value.faults[0].code == "too_many"


def test_a_summary_follows_reads_corrections_voids_and_endings(ledger):
    contract, may, june = start(), read("2024-05-10", "30.5"), read("2024-06-10", 60)
    for sent in (contract, may, june):
        ledger.append(sent)
    with pytest.raises(Refused, match="runs backwards"):
        ledger.append(read("2024-07-10", 59))
    ledger.append(higher := corrected(june, index=90))
    with pytest.raises(Refused, match="runs backwards"):
        ledger.append(read("2024-07-10", 89))
    ledger.append(ending := end("2024-06-30"))
    with pytest.raises(Refused, match="after the contract ends"):
        ledger.append(read("2024-07-10", 120))
    ledger.append(map(void, (contract, may, higher, ending)))
    with pytest.raises(Refused, match="no contract_started"):
        ledger.append(pay("2024-07-10", 1))


def test_a_read_is_judged_on_the_history_while_a_change_waits_for_one(ledger):
    ledger.append([start(), event("contract_changed", effective="2024-05-11", terms={"generator_kw": 1})])
    assert [warning.code for warning in ledger.append(read("2024-05-12", 30)).warnings] == ["read_missing"]


def test_a_summary_that_a_later_event_has_outdated_is_not_used(ledger):
    ledger.append([start(), read("2024-05-10", 30)])
    with context_of(ledger).database.connection() as connection, log_writer.appending(connection) as log:
        log.write([encode(parse(read("2024-06-10", 60)))], "a writer that saved no summary")
    with pytest.raises(Refused, match="runs backwards"):
        ledger.append(read("2024-07-10", 59))


def test_a_summary_from_a_log_that_was_replaced_is_not_used(ledger, url):
    high = read("2024-05-10", 500)
    position = ledger.append([start(), high]).position
    ledger.append([corrected(high, index=50), start(contract="gone")])
    tamper(url, "; ".join(f"DELETE FROM {name} WHERE position > {position}" for name in ("events", "personal_details")))
    for _ in range(3):
        with pytest.raises(Refused, match="runs backwards"):
            ledger.append(read("2024-06-10", 100))
        with pytest.raises(Refused, match="no contract_started"):
            ledger.append(read("2024-06-10", 100, "gone"))
        ledger.append(event("issuer_registered", None, name="見本ガス", registration_number="T7000012050002"))


def test_a_summary_of_another_version_is_not_used(ledger, url):
    ledger.append([start(), read("2024-05-10", 30)])
    sql(url, "UPDATE admission_cache SET summary = '[0, \"of another form\"]'")
    assert ledger.append(read("2024-06-10", 60)).appended == 1


def test_a_simulation_of_the_past_does_not_use_the_present_summary(ledger):
    may = read("2024-05-10", 30)
    position = ledger.append([start(), may]).position
    ledger.append(corrected(may, index=10))
    with pytest.raises(Refused, match="runs backwards"):
        ledger.simulate([read("2024-06-10", 20)], known_at=position)
