"""Doubtful prices and changed registrations are shown until an operator has dealt with them."""

import json
import shlex

import pytest
from fastapi.testclient import TestClient

from gasledger import FigureMissing, Refused
from gasledger.api import context_of
from gasledger.http.app import create_app
from gasledger.http.debit_examples import EXAMPLES
from gasledger.services.tokens import create_token
from ledger import clock
from tests.support.console import Visitor, address
from tests.support.events import YAMATO, YAMATO_TERMS, averages, corrected, event, pay, read, reads, start, void
from tests.support.tables import assert_equals_a_replay

# With no usage, a Yamato bill is its basic charge of 55,526.57 whatever the prices are.
BILL = 55_526
ISSUER = event("issuer_registered", None, name="見本ガス", registration_number="T8000000000001")
CONSIGNOR = EXAMPLES[0]


def price(month, lng):
    return averages(month, lng=lng, lpg=90_000, propane=90_000)[0]


def warned(result):
    return [(warning.event, warning.code) for warning in result.warnings]


def held(ledger):
    return [(item.contract, item.key, item.reason) for item in ledger.attention() if item.kind == "held"]


def test_a_mistyped_price_is_named_and_holds_only_its_bills_until_it_is_corrected(ledger):
    typo = price("2024-05", 902_000)
    assert warned(ledger.append([typo, price("2024-06", 91_000)])) == [(typo["id"], "price_unconfirmed")]
    ledger.append([start(YAMATO, terms=YAMATO_TERMS), *reads("2024-05", [0, 0])])
    ledger.append([start(contract="flat"), read("2024-05-10", 30, "flat")])
    report = ledger.run("2024-06-10")
    assert (report.invoices, held(ledger)) == (2, [("C", "bill/2024-05-10", "price_unconfirmed")])
    assert "902,000" in report.prices_missing[-1]
    with pytest.raises(FigureMissing, match="902,000"):
        ledger.prices(YAMATO, "2024-05")
    assert warned(ledger.append(corrected(typo, lng=90_200))) == []
    assert (ledger.run("2024-06-10").total, held(ledger), ledger.verify().invoices) == (BILL, [], 3)


def test_an_operator_confirms_a_true_price_and_no_writer_can(ledger, url, api, cli):
    ledger.append([price("2024-05", 450_000), start(YAMATO, terms=YAMATO_TERMS), read("2024-05-10", 0)])
    assert ledger.run("2024-05-10").held == 1
    body = {"commodity": "lng", "month": "2024-05", "yen_per_tonne": 450_000, "reason": "as published"}
    api("/v1/prices/confirmations", body, role="writer", status=403)
    api("/v1/events", event("price_confirmed", None, **body), role="writer", status=403)
    assert api("/v1/prices/confirmations", body | {"dry_run": True}).json()["appended"] == 1
    for month, yen, cause in (("2024-05", 45_000, "450,000"), ("2024-06", 450_000, "no lng average")):
        with pytest.raises(Refused, match=cause):
            ledger.confirm_price("lng", month, yen, "as published")
    assert ledger.run("2024-05-10").invoices == 0
    command = ("confirm-price", "lng", "2024-05", "450000", "--reason", "as published", "--json")
    assert [json.loads(cli(*command).out)["appended"] for _ in range(2)] == [1, 0]
    assert (ledger.run("2024-05-10").total, ledger.verify().invoices) == (BILL, 1)
    assert_equals_a_replay(ledger, url, "2024-05-10")


def test_an_earlier_month_that_arrives_late_reaches_a_bill_that_a_snapshot_has_summed_up(ledger, url):
    ledger.append([price("2024-05", 190_000), start(YAMATO, terms=YAMATO_TERMS), read("2024-05-10", 0)])
    ledger.append(pay("2024-05-10", ledger.run("2024-05-10").total))
    ledger.run("2024-05-11")
    april = price("2024-04", 90_000)
    assert warned(ledger.append(april)) == [(april["id"], "price_unconfirmed")]
    assert ledger.run("2024-05-12").total == -BILL
    ledger.confirm_price("lng", "2024-05", 190_000, "as published")
    assert ledger.run("2024-05-13").total == BILL
    assert_equals_a_replay(ledger, url, "2024-05-13")


def test_edition_1_warns_on_import_and_still_bills(ledger, tmp_path):
    ledger.adopt_rules(1, "2020-01-01")
    (tmp_path / "prices.csv").write_text("first_month,last_month,lng,lpg\n2023/12,2024/2,902000,90000\n")
    (warning,) = ledger.import_table("average-prices", tmp_path / "prices.csv").warnings
    assert (warning.line, warning.code) == (2, "price_unconfirmed")
    ledger.append([start(YAMATO, terms=YAMATO_TERMS), read("2024-05-10", 0)])
    assert ledger.run("2024-05-10").total == BILL


def changes(ledger, **when):
    return [item for item in ledger.attention(**when) if not item.contract]


def test_every_change_after_the_first_registration_is_listed_with_who_what_and_when(ledger, url):
    ledger.append([ISSUER, CONSIGNOR, repeat := ISSUER | {"id": "the same again"}])
    assert changes(ledger) == []
    ledger.append(corrected(repeat, payment_instructions="別の口座") | {"id": "1"}, actor="clerk")
    ledger.append(CONSIGNOR | {"id": "2", "account": CONSIGNOR["account"] | {"account_number": "7777777"}})
    ledger.append([void({"id": "2"}) | {"id": "3"}, void(CONSIGNOR) | {"id": "4"}, CONSIGNOR | {"id": "5"}])
    new, back, gone, again, issuer = listed = changes(ledger)
    assert [item.key for item in listed] == [*(f"bank_account_changed/{n}" for n in range(2, 6)), "issuer_changed/1"]
    assert issuer.detail.startswith(f"clerk changed the issuer at {issuer.date}T") and issuer.date <= clock.today()
    assert issuer.detail.endswith("payment_instructions from nothing to '別の口座'")
    number = CONSIGNOR["account"]["account_number"]
    assert new.detail.endswith(f": account.account_number from '{number}' to '7777777'")
    assert back.detail.endswith(f"from '7777777' to '{number}'") and gone.detail.endswith("none is registered now")
    assert f"from nothing to '{number}'" in again.detail
    assert changes(ledger, known_at=ledger.position()) == listed
    ledger.run("2024-05-10")
    assert_equals_a_replay(ledger, url, "2024-05-10")


def test_a_senders_id_stays_one_word_in_the_remedys_command(ledger):
    ledger.append([ISSUER, ISSUER | {"id": "it's $HOME", "name": "見本エナジー"}])
    command = changes(ledger)[0].remedy.split("`")[1]
    assert shlex.split(command)[2] == "it's $HOME" and '"it' not in command


def test_an_operator_acknowledges_a_change_on_any_front_end(ledger, api, cli):
    ledger.append([ISSUER, *(ISSUER | {"id": name, "name": name} for name in "abcd"), start()])
    first_page = api("/v1/attention?limit=1").json()
    assert ([item["contract"] for item in first_page["items"]], first_page["next"]) == ([*[""] * 4, "C"], None)
    assert [item["contract"] for item in api("/v1/attention?after=A").json()["items"]] == ["C"]
    assert "acknowledge-change a --reason" in cli("attention").out

    api("/v1/changes/acknowledgements", {"change": "a", "reason": "meant"}, role="writer", status=403)
    api("/v1/changes/acknowledgements", {"change": ISSUER["id"], "reason": "meant"}, status=422)
    api("/v1/changes/acknowledgements", {"change": "a", "reason": "meant"})
    cli("acknowledge-change", "b", "--reason", "meant")
    assert [ledger.acknowledge_change("c", "meant").appended for _ in range(2)] == [1, 0]
    assert [item.key for item in changes(ledger)] == ["issuer_changed/d"]
    with TestClient(create_app(ledger)) as client:
        visitor = Visitor(client)
        overview = visitor.sign_in(create_token(context_of(ledger), "head", "operator"))
        assert "Whole ledger" in overview.text and "name from 'c' to 'd'" in overview.text
        (link,) = (link for link in visitor.get("/attention").links if link.startswith("/decide"))
        shown = visitor.submit(visitor.get(link), step="preview", reason="meant")
        visitor.submit(shown, step="confirm")
        visitor.get(address("/decide", action="acknowledge", key="issuer_changed/d"), 404)
    assert changes(ledger) == []
