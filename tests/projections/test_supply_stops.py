"""Stops of supply (供給停止). Yurihonjo in summer costs 2,904 yen a month, and 122.648 a m³."""

from datetime import date

import pytest

from gasledger import Refused
from projections.queries.outlook import outlook
from tests.support.events import YAMATO, YAMATO_TERMS, account, amounts, averages, end, event, read, reads, start

UNTIL_THE_STOP = [start(), read("2024-05-10", 30), read("2024-06-06", 50), event("supply_stopped", date="2024-06-06")]
# 27 days are prorated only as a last period: 2,904 × 27 ÷ 30 + 122.648 × 20 = 5,066.56.
BILLS = {"bill/2024-05-10": 6_583, "bill/2024-06-06": 5_066}


def resumed(day):
    return event("supply_resumed", date=day)


@pytest.mark.parametrize(
    ("day", "first_day", "yen"),
    [
        # 2,904 × 26 ÷ 30 + 122.648 × 10 = 3,743.28. The read of 10 July, during the stop, ends no period.
        ("2024-07-16", "2024-07-16", 3_743),
        # 30 days are a whole month: 2,904 + 1,226.48.
        ("2024-07-12", "2024-07-12", 4_130),
    ],
)
def test_the_days_between_owe_nothing_and_both_periods_count_as_last_and_first(day, first_day, yen):
    found = account(UNTIL_THE_STOP, read("2024-07-10", 50), resumed(day), read("2024-08-10", 60))
    assert amounts(found, "bill") == BILLS | {"bill/2024-08-10": yen}
    assert str(found.charges[-1].first_day) == first_day


def test_supply_that_is_back_the_same_day_is_billed_from_the_next():
    found = account(UNTIL_THE_STOP, resumed("2024-06-06"), read("2024-06-16", 50))
    # 2,904 × 10 ÷ 30
    assert (str(found.charges[-1].first_day), found.charges[-1].amount) == ("2024-06-07", 968)


def test_a_contract_that_ends_during_a_stop_owes_only_for_gas_that_was_used():
    for index, yen in ((50, 0), (51, 122)):
        found = account(UNTIL_THE_STOP, read("2024-09-01", index), end("2024-09-01"))
        assert amounts(found, "bill") == BILLS | {"bill/2024-09-01": yen}


@pytest.mark.parametrize("resumption", [[], [resumed("2024-09-21")]])
def test_an_outlook_assumes_no_usage_while_supply_is_stopped(resumption):
    events = [start(YAMATO, terms=YAMATO_TERMS), *averages("2024-05", "2024-09"), *reads("2024-05", [1_000] * 3)]
    found = account(events, event("supply_stopped", date="2024-07-10"), resumption)
    # 3,000 m³ so far, 20 of the 30 days to 10 October at 3,000 a month, and six more months.
    assert outlook(found, date(2024, 9, 21)).usage_projected_m3 == 3_000 + 2_000 + 6 * 3_000


def test_a_stop_with_no_read_holds_the_bill():
    found = account(start(), event("supply_stopped", date="2024-05-01"), resumed("2024-05-05"), read("2024-05-10", 30))
    assert amounts(found, "bill") == {"bill/2024-05-10": "read_missing"}


def test_stops_and_resumptions_take_turns_and_no_read_is_awaited_between(ledger):
    ledger.append(UNTIL_THE_STOP)
    for sent, code in ((resumed("2024-06-05"), "not_stopped"), (event("supply_stopped", date="2024-07-01"), "overlap")):
        with pytest.raises(Refused) as refusal:
            ledger.append(sent)
        assert [fault.code for fault in refusal.value.faults] == [code]
    assert [fault.code for fault in ledger.append(read("2024-07-10", 50)).warnings] == ["supply_stopped"]
    assert ([item.reason for item in ledger.attention()], list(ledger.report("reading-list"))) == (
        ["should_resume"],
        [],
    )
    assert "resumed on 2024-08-01" in ledger.outlook("C", as_of="2024-08-01").assumptions[-1]
    ledger.append(resumed("2024-08-01"))
    assert [(item.reason, str(item.date)) for item in ledger.attention()] == [("read_overdue", "2024-07-31")]
