"""What is taken as routine must be just what the full rules take without a word."""

import random
from datetime import date, timedelta

import pytest

from gasledger import Refused
from ledger.admission.judge import judge_contract, with_unstored
from ledger.admission.routine import are_routine, gist_of, limits_of
from ledger.codec import parse
from ledger.history import History
from projections.account.review import review
from tests.support.events import corrected, end, pay, read, reference_of, start, void
from tests.support.stories import story

REFERENCE = reference_of([])


def test_nothing_routine_would_have_been_refused_or_warned_of():
    routine = 0
    for seed in range(300):
        rng, events = random.Random(seed), story(seed, months=6)
        stored = with_unstored([], map(parse, events[: rng.randint(1, len(events))]))
        limits = limits_of(History("C", stored), REFERENCE)
        for _ in range(10):
            day, index, new = date.fromisoformat(limits.read_on), int(limits.last_index), []
            today = day + timedelta(rng.choice([20, 400]))
            for _ in range(rng.randint(1, 3)):
                day += timedelta(rng.choice([-3, 0, 1, 30, 30, 30]))
                index = max(index + rng.choice([-1, 0, 0, 30, 30, 1_000, 20_000]), 0)
                meter = rng.choice(
                    [{}, {}, {}, {"meter": limits.meter or "m0"}, {"meter": "other"}, {"estimated": True}]
                )
                new.append(parse(read(str(day), index, **meter) if rng.random() < 0.8 else pay(str(day), 1)))
            if are_routine(map(gist_of, new), limits, today.toordinal(), {}):
                routine += 1
                assert judge_contract("C", stored, new, REFERENCE, today, review)[1] == [], seed
    assert routine > 200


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
