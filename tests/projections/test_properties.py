import random
from datetime import date, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.history.stops import stops_of
from tariffs.base.months import ONE_DAY, add_months, last_day_of
from tests.support.events import account, corrected, read, reference_of, start, void
from tests.support.stories import day_of, eventful, market, story

REFERENCE = reference_of(market(random.Random(0)))
seeds = st.integers(0, 10**6)
quick = settings(max_examples=60)


def derived(events, **options):
    return account(events, reference=REFERENCE, **options)


def statement(events, steps=True, **options):
    return [charge.to_json(steps) for charge in derived(events, **options).charges]


def assert_tiled(found):
    periods = found.metering.periods
    assert periods[0].first_day == found.history.started.start
    # Only the days on which supply was stopped belong to no period.
    resumed_after = {stop.stopped.date: stop.resumed.date for stop in stops_of(found.history) if stop.resumed}
    for earlier, later in pairwise(periods):
        assert later.first_day == max(earlier.last_day + ONE_DAY, resumed_after.get(earlier.last_day, date.min))
    assert [billed.period for year in found.years for billed in year.bills] == periods
    assert all(later.first_day == earlier.last_day + ONE_DAY for earlier, later in pairwise(found.years))


@quick
@given(seeds)
def test_periods_and_years_tile_the_contract(seed):
    assert_tiled(derived(eventful(story(seed))))


@pytest.mark.parametrize("first_day", ["2024-01-31", "2024-02-29"])
def test_a_contract_from_an_awkward_day_runs_five_whole_years(first_day):
    month_ends = [read(str(last_day_of(add_months(first_day[:7], count))), count) for count in range(1, 61)]
    found = derived([start(day=first_day), *month_ends])
    assert_tiled(found)
    assert [len(year.bills) for year in found.years] == [12] * 5 + [0]


@quick
@given(seeds)
def test_the_order_of_arrival_changes_nothing(seed):
    events = eventful(story(seed))
    assert statement(random.Random(seed).sample(events, len(events))) == statement(events)


@quick
@given(seeds)
def test_a_correction_gives_what_the_right_event_would_have(seed):
    events = eventful(story(seed))
    right = random.Random(seed).choice([each for each in events if each["type"] in ("meter_read", "payment_received")])
    wrong = right | {"id": "wrong", "date": str(day_of(right) - timedelta(1))}
    stray = read(str(day_of(right)), 1)
    mended = [
        *(wrong if each is right else each for each in events),
        corrected(wrong, date=right["date"]),
        stray,
        void(stray),
    ]
    assert statement(mended, steps=False) == statement(events, steps=False)


@quick
@given(seeds, st.integers(0, 800))
def test_as_of_equals_a_ledger_of_only_the_earlier_events(seed, days):
    events = eventful(story(seed))
    day = date.fromisoformat(events[0]["start"]) + timedelta(days)
    assert statement(events, as_of=str(day)) == statement([each for each in events if day_of(each) <= day])


@quick
@given(seeds)
def test_every_yen_is_owed_or_settled_and_every_amount_is_a_steps_result(seed):
    found = derived(eventful(story(seed)))
    unpaid = sum(debt.unpaid for debt in found.allocation.debts)
    assert found.balance == unpaid - found.allocation.credit
    for charge in found.charges:
        assert charge.amount is None or charge.amount in [step.result for step in charge.steps]


@settings(max_examples=150)
@given(seeds)
def test_a_history_cut_over_at_any_read_gives_the_same_later_charges(seed):
    """The old system billed as we would have, and was paid on time."""
    started, *rest = events = eventful(story(seed, payments=False), in_debt=False)
    started.pop("billed_elsewhere_through", None)
    day = day_of(random.Random(seed).choice([each for each in rest if each["type"] == "meter_read"]))
    whole, moved = derived(events), derived([started | {"billed_elsewhere_through": str(day)}, *rest])

    def later(found):
        return [
            (charge.key, charge.status, charge.amount, charge.tax, charge.pay_by)
            for charge in found.charges
            if charge.date > day and not charge.kind.startswith("late")
        ]

    assert later(moved) == later(whole)
    assert {charge.status for charge in moved.charges if charge.date <= day} == {"billed_elsewhere"}
    assert moved.charged == sum(charge.due for charge in moved.charges if charge.date > day)
