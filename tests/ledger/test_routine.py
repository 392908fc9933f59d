"""What is taken as routine must be just what the full rules take without a word."""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date, timedelta

import pytest

from gasledger import Ledger, Refused
from gasledger.api import context_of
from ledger.admission.judge import judge_contract, with_unstored
from ledger.admission.routine import gist_of, limits_of
from ledger.admission_cache import routine_contracts
from ledger.append.batch import Incoming
from ledger.events.codec import parse
from ledger.history.contract import History
from ledger.routine_append import MAX_EVENTS, append_routine, submission_of
from projections.account.review import review
from tests.support.events import corrected, end, pay, read, reference_of, start, void
from tests.support.servers import sql
from tests.support.stories import story

REFERENCE = reference_of([])


def test_nothing_routine_would_have_been_refused_or_warned_of(ledger):
    stories = {}
    for seed in range(300):
        events = story(seed, f"C{seed}", months=6)
        stories[f"C{seed}"] = events[: random.Random(seed).randint(1, len(events))]
    # The second time, whatever is routine goes in without the cache being told.
    ledger.append(each for events in stories.values() for each in events[:2])
    ledger.append(each for events in stories.values() for each in events[2:])
    rng, routine = random.Random(0), 0
    with context_of(ledger).database.connection() as connection:
        for contract, events in stories.items():
            stored = with_unstored([], map(parse, events))
            limits = limits_of(History(contract, stored), REFERENCE)
            for _ in range(10):
                today = date.fromisoformat(limits.read_on) + timedelta(rng.choice([20, 400]))
                new = [parse(each) for each in some_events(rng, limits)]
                gists = list(map(gist_of, new))
                if all(gists) and routine_contracts(connection, {contract: gists}, today):
                    routine += 1
                    assert judge_contract(contract, stored, new, REFERENCE, today, review)[1] == [], contract
    assert routine > 200


def some_events(rng, limits):
    day, index = date.fromisoformat(limits.read_on), limits.last_index
    for _ in range(rng.randint(1, 3)):
        day += timedelta(rng.choice([-3, 0, 1, 30, 30, 30]))
        index = max(index + rng.choice([-1, 0, 0, 30, 30, 1_000, 20_000]), 0)
        meter = rng.choice([{}, {}, {}, {"meter": limits.meter or "m0"}, {"meter": "other"}, {"estimated": True}])
        if rng.random() < 0.8:
            yield read(str(day), index, limits.contract, **meter)
        else:
            yield pay(str(day), 1, limits.contract, **rng.choice([{}, {}, {"invoice": 1}]))


def test_senders_in_one_commit_stand_or_fall_alone(ledger):
    ledger.append([start(contract=name) for name in "ABCD"])
    first, before = read("2024-05-10", 30, "A"), ledger.position()
    sent = [
        [first, read("2024-06-10", 60, "A")],
        [read("2024-05-10", 30, "B"), read("2024-06-10", 29, "B")],
        [read("2024-05-10", 31, "A")],
        [read("2024-05-10", 30, "C", id=first["id"])],
        [pay("2024-05-10", 1, "D")],
    ]
    submissions = [submission_of([Incoming("event", 1, each) for each in events], "someone") for events in sent]
    database = context_of(ledger).database
    assert append_routine(database, submissions) == [before + 2, None, None, None, before + 3]
    assert append_routine(database, submissions[-1:]) == [None]
    assert ledger.verify().position == before + 3


def test_a_large_batch_outlives_the_connection_that_looked_ahead(ledger, url, monkeypatch):
    monkeypatch.setattr("ledger.lookahead._EVENTS_A_QUERY", 10)
    names = [f"C{number}" for number in range(2 * MAX_EVENTS)]
    ledger.append([start(contract=name) for name in names])

    def slow_file():
        yield from (read("2024-05-10", 30, name) for name in names[:-50])
        drop_connections(url)
        yield from (read("2024-05-10", 30, name) for name in names[-50:])

    assert ledger.append(slow_file()).appended == len(names)


def drop_connections(url):
    others = "datname = current_database() AND pid <> pg_backend_pid()"
    sql(url, f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}")


def test_a_lone_event_needs_no_other_way_until_its_connection_is_lost(ledger, url, monkeypatch):
    before = ledger.append(start()).position
    with monkeypatch.context() as patch:
        patch.delattr("ledger.routine_append._append_together")
        assert ledger.append(read("2024-05-10", 30)).position == before + 1
    drop_connections(url)
    assert [ledger.append(pay("2024-05-11", yen)).appended for yen in (1, 2)] == [1, 1]
    assert ledger.verify().position == before + 3


def test_lone_events_that_race_from_several_programs_are_judged_against_each_other(ledger, url):
    names = [f"C{number}" for number in range(60)]
    before = ledger.append([start(contract=name) for name in names]).position

    def send(index):
        with Ledger(url) as own:
            for name in names:
                own.append(pay("2024-05-01", index, name))
                with suppress(Refused):
                    own.append(read("2024-05-10", index, name))

    with ThreadPoolExecutor() as pool:
        list(pool.map(send, (30, 31, 32, 33)))
    assert sorted(each.event["contract"] for each in ledger.events(types=["meter_read"])) == sorted(names)
    assert ledger.verify().position == before + 5 * len(names)


def test_the_limits_follow_routine_reads_corrections_voids_and_endings(ledger):
    contract, may, june = start(), read("2024-05-10", "30.5"), read("2024-06-10", 60)
    for each in (contract, may, june):
        ledger.append(each)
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


def test_awkward_ids_take_the_routine_way_unchanged(ledger):
    name = "a'b\"c\\d,{e} NULL \\N %s 髙"
    ledger.append(start(contract=name), actor=name)
    ledger.append(sent := read("2024-05-10", "30", name, id=name), actor=name)
    assert ledger.append(sent).duplicates == 1
    assert [(each.actor, each.event) for each in ledger.events(contract=name)][1] == (name, sent)
    assert ledger.verify().position == 11


def test_what_is_appended_while_a_large_batch_is_being_read_is_not_overlooked(ledger, monkeypatch):
    monkeypatch.setattr("ledger.lookahead._EVENTS_A_QUERY", 1)
    ledger.append([start(contract=name) for name in "ABC"])

    def slow_file():
        yield from (pay("2024-06-10", 1, "C") for _ in range(MAX_EVENTS))
        yield from (read("2024-06-10", 30, name) for name in "AB")
        ledger.append(read("2024-05-10", 31, "A"))

    with pytest.raises(Refused, match="runs backwards"):
        ledger.append(slow_file())


@pytest.mark.parametrize("told_apart", [0, 1_000])
def test_events_that_are_sound_alone_are_still_judged_together(ledger, monkeypatch, told_apart):
    monkeypatch.setattr("ledger.lookahead._CLASHES_TOLD_APART", told_apart)
    monkeypatch.setattr("ledger.lookahead._EVENTS_A_QUERY", 1)
    monkeypatch.setattr("ledger.spool.ROWS_IN_MEMORY", 10)
    starts, stored = [start(contract=name) for name in "ABCDE"], read("2024-05-10", 30, "D")
    ledger.append([*starts, stored])
    filler, first = [pay("2024-06-10", 1, "E") for _ in range(MAX_EVENTS)], read("2024-06-10", 30, "A")
    for other, cause in [
        (read("2024-05-10", 31, "A"), "runs backwards"),
        (end("2024-05-20", contract="A"), "after the contract ends"),
        (void(starts[0]), "no contract_started"),
        (read("2024-06-10", 30, "B", id=first["id"]), "other content"),
        (read("2024-06-10", 30, "B", id=stored["id"]), "other content"),
    ]:
        with pytest.raises(Refused, match=cause):
            ledger.append([first, other, *filler])
    assert ledger.append([first, *filler]).appended == 1 + MAX_EVENTS
