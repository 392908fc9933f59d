"""Each type of event has its own stored version, and what is stored is not checked as new input is."""

from typing import Literal

import pytest

from gasledger import Conflict
from ledger.events.base import Event
from ledger.events.codec import decode, encode, parse
from ledger.events.usage import MeterRead
from tests.support.events import read, start
from tests.support.servers import sql


def in_litres(payload):
    return payload | {"index": str(int(payload["index"]) * 1000)}


def test_a_stored_event_is_upgraded_on_reading_and_stays_a_duplicate(ledger, url, monkeypatch):
    old = read("2024-05-10", 3)
    ledger.append([start(), old])
    monkeypatch.setattr(MeterRead, "stored_version", 2)
    monkeypatch.setattr(MeterRead, "upgrades", {1: in_litres})
    assert ledger.statement("C").charges[0].usage_m3 == 3 * 1000
    assert ledger.append(old | {"index": 3000}).duplicates == 1
    with pytest.raises(Conflict):
        ledger.append(old)
    ledger.append(read("2024-06-10", 3030))
    stored = "SELECT type, version, payload ->> 'index' FROM events WHERE contract = 'C' ORDER BY position"
    assert sql(url, stored) == [("contract_started", 1, None), ("meter_read", 1, "3"), ("meter_read", 2, "3030")]
    ledger.verify()


def test_a_stored_event_is_read_although_todays_checks_would_refuse_it():
    payload = '{"type": "meter_read", "id": "r", "contract": "C", "date": "1900-05-10", "index": "-1", "corrects": "x"}'
    assert (decode(1, 1, payload, None).index, decode(1, 1, payload, None).date.year) == (-1, 1900)


def test_a_field_that_is_left_out_is_not_stored():
    sent = read("2024-05-10", 30, id="r", estimated=False)
    expected = b'{"contract":"C","date":"2024-05-10","id":"r","index":"30","type":"meter_read"}'
    assert encode(parse(sent)).payload == expected


def test_a_type_must_state_its_traits_and_an_upgrade_from_each_earlier_version():
    with pytest.raises(TypeError, match="traits"):

        class Silent(Event):
            type: Literal["silent"]

    with pytest.raises(TypeError, match="upgrade"):

        class Newer(Event):
            traits, stored_version = MeterRead.traits, 2
            type: Literal["newer"]
