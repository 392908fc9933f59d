"""Notices on gas that is billed twice, a successor that never starts, and a mandate that a transfer ends."""

import pytest

from tests.support.events import TSUYAMA, corrected, end, event, read, start

ACCOUNT = {"bank_code": "0001", "branch_code": "001", "account_type": "ordinary", "account_number": "1234567"}


def on_meter(contract, day="2024-04-11", index=0, **fields):
    return start(TSUYAMA, day, contract, meters=[{"id": "M", "index": index}], **fields)


def notices(ledger):
    """As the read models have kept them up, which must be as a replay gives them."""
    listed = list(ledger.attention())
    assert listed == list(ledger.attention(known_at=ledger.position()))
    return [(item.contract, item.key) for item in listed if item.kind == "notice"]


MOVED_OUT = [on_meter("A"), read("2024-05-10", 30, "A"), end("2024-05-10", contract="A")]


@pytest.mark.parametrize(
    ("new", "day"),
    [
        (on_meter("B", "2024-05-11", 30), None),
        (on_meter("B", "2024-06-01", 31), None),
        (on_meter("B", "2024-05-10", 30), "2024-05-10"),
        (on_meter("B", "2024-05-11", 29), "2024-05-11"),
    ],
)
def test_a_move_is_noticed_only_if_days_or_indexes_overlap(ledger, new, day):
    ledger.append(MOVED_OUT)
    assert notices(ledger) == []
    ledger.append(new)
    assert notices(ledger) == ([("B", f"double_billing/{day}")] if day else [])


def test_the_notice_follows_what_happens_to_the_other_contract(ledger):
    ledger.append([on_meter("A"), on_meter("B", "2024-05-11", 30)])
    noticed = [("B", "double_billing/2024-05-11")]
    assert notices(ledger) == noticed
    ledger.append(MOVED_OUT[1:])
    assert notices(ledger) == []
    ledger.append(corrected(MOVED_OUT[1], index=35))
    assert notices(ledger) == noticed
    ledger.append(event("notice_acknowledged", "B", date="2024-05-20", notice=noticed[0][1], reason="known"))
    assert notices(ledger) == []


def test_a_supply_point_and_a_meter_that_is_fitted_later_count_too(ledger):
    ledger.append([start(TSUYAMA, contract=name, supply_point="P") for name in "AB"] + [on_meter("C")])
    assert notices(ledger) == [("B", "double_billing/2024-04-11")]
    ledger.append(fitted := event("meter_added", "A", date="2024-05-01", meter={"id": "M", "index": 0}))
    assert notices(ledger)[0] == ("A", "double_billing/2024-05-02")
    ledger.append(corrected(fitted, meter={"id": "N", "index": 0}))
    assert len(notices(ledger)) == 1


def test_a_successor_is_missing_until_it_starts(ledger):
    ledger.append([*MOVED_OUT[:2], end("2024-05-10", contract="A", successor="B")])
    assert notices(ledger) == [("A", "successor_missing/2024-05-10")]
    ledger.append(on_meter("B", "2024-05-11", 30))
    assert notices(ledger) == []


def test_a_transfer_ends_a_mandate_with_a_notice_and_new_details_do_not(ledger):
    given = event("debit_mandate_given", date="2024-04-11", account=ACCOUNT | {"holder": "ﾐﾎﾝ"})
    ledger.append([start(), given, event("customer_updated", date="2024-05-01", customer={"name": "見本"})])
    assert notices(ledger) == []
    ledger.append(event("contract_transferred", date="2024-06-01", customer={"name": "別人"}))
    assert notices(ledger) == [("C", "mandate_ended/2024-06-01")]
    ledger.append(given | {"id": "new", "date": "2024-06-15"})
    assert notices(ledger) == []


def test_the_notices_come_and_go_with_the_edition(ledger):
    ledger.append([on_meter("A"), on_meter("B")])
    for edition, day, count in ((1, "2090-01-01", 0), (2, "2091-01-01", 1), (1, "2092-01-01", 0)):
        ledger.adopt_rules(edition, day)
        assert len(notices(ledger)) == count
