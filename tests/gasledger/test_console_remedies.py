"""Each item of the attention list offers the action that clears it."""

from urllib.parse import parse_qs, urlsplit

import pytest

from tests.support.console import address, own_console
from tests.support.events import YAMATO, YAMATO_TERMS, averages, end, event, read, start
from tests.support.mandates import mandate
from tests.support.servers import tamper

DAY = "2024-05-10"
# A household's bill for 30 m³.
BILL = 6_583


@pytest.fixture(scope="module")
def console(server):
    with own_console(server) as console:
        yield console


def reasons(console, contract):
    return {item.reason for item in console.ledger.attention() if item.contract == contract}


def clear(console, contract, reason, /, **typed):
    """Follows the first action that is offered for a reason. Returns the names of all the forms on offer."""
    assert reason in reasons(console, contract)
    rows = console.operator.get(address("/attention", only=reason)).links
    own = rows[rows.index(address("/contract", id=contract)) + 1 :]
    own = own[: next((place for place, link in enumerate(own) if link.startswith("/contract?")), None)]
    forms = [link for link in own if link.startswith("/record")]
    console.operator.record(forms[0], **typed)
    assert reason not in reasons(console, contract)
    return [parse_qs(urlsplit(link).query)["form"][0] for link in forms]


def test_a_failed_debit_is_cleared_by_a_payment(console):
    console.ledger.append([start(contract="debit"), read(DAY, 30, "debit")])
    console.ledger.run(DAY)
    number = next(console.ledger.invoices("debit")).number
    console.ledger.append(
        event("debit_failed", "debit", date="2024-05-27", amount=BILL, cause="no_funds", invoice=number)
    )
    assert clear(console, "debit", "debit_failed", amount=str(BILL)) == ["payment_received"]


def test_a_meter_that_was_missed_is_read_alone_on_the_day_of_the_others(console):
    meters = [{"id": name, "index": 0} for name in "ab"]
    console.ledger.append([start(contract="part", meters=meters), read(DAY, 10, "part", meter="a")])
    (reason,) = reasons(console, "part") & {"partial_read", "read_missing"}
    clear(console, "part", reason, meter="b", index="20")
    assert console.ledger.explain("part", f"bill/{DAY}").usage_m3 == 10 + 20


def test_a_missing_successor_is_started_under_its_own_number(console):
    console.ledger.append([start(contract="old"), read(DAY, 30, "old"), end(DAY, contract="old", successor="new")])
    clear(console, "old", "successor_missing", **{"customer.name": "見本 次郎"})
    assert next(console.ledger.events(contract="new")).event["start"] == "2024-05-11"


def test_double_billing_is_cleared_by_ending_the_earlier_contract(console):
    meters = [{"id": "shared", "index": 0}]
    later = start(contract="later", day="2024-05-11", meters=[{"id": "shared", "index": 30}])
    console.ledger.append([start(contract="earlier", meters=meters), read(DAY, 30, "earlier"), later])
    console.ledger.append(read("2024-06-10", 60, "later"))
    clear(console, "later", "double_billing", date=DAY, cause="customer_request")


def test_an_overlap_is_cleared_by_ending_the_earlier_contract(console):
    first, second = (
        start(contract=name, day=day, supply_point="SP") for name, day in [("1st", DAY), ("2nd", "2024-07-01")]
    )
    console.ledger.append([first, second])
    clear(console, "2nd", "overlap", date="2024-05-31", cause="customer_request")


def test_a_new_holder_gives_a_mandate(console):
    transfer = event("contract_transferred", "heir", date=DAY, customer={"name": "見本 次郎"})
    console.ledger.append([start(contract="heir"), mandate("2024-04-11", "heir"), transfer])
    account = {f"account.{name}": value for name, value in mandate(DAY)["account"].items()}
    clear(console, "heir", "mandate_ended", date="2024-05-20", **account)


def test_a_doubted_price_is_confirmed_without_typing_it(console):
    prices = [*averages("2024-04"), *averages("2024-05", lng=689_200, lpg=68_920, propane=68_920)]
    console.ledger.append([*prices, start(YAMATO, contract="price", terms=YAMATO_TERMS), read(DAY, 30, "price")])
    clear(console, "price", "price_unconfirmed", reason="公表値どおり")


def test_a_missing_tariff_version_leads_to_the_versions_and_names_the_command(console):
    # The household tariff's first version is of 2023-04-01.
    console.ledger.append([start(contract="early", day="2023-01-11"), read("2023-02-10", 30, "early")])
    page = console.operator.get("/attention?only=tariff_version_missing")
    assert "gasledger tariff publish FILE" in page.text and "See the versions" in page.text
    assert "/events?contract=early&type=contract_started" in page.links


def test_a_contract_that_cannot_be_calculated_has_a_page_and_can_be_mended(console, monkeypatch):
    wrong = read(DAY, 30, "failing")
    console.ledger.append([start(contract="failing"), wrong])
    with monkeypatch.context() as patch:
        for module in ("view", "whatif"):
            patch.setattr(f"projections.queries.{module}.derive", lambda *_: 1 / 0)
        page = console.operator.get("/contract?id=failing")
        assert "cannot be calculated" in page.text and "/events?contract=failing" in page.links
        form = console.operator.get(address("/record", form="event_voided", event=wrong["id"]))
        preview = console.operator.submit(form, reason="誤り")
        assert "cannot be calculated" in preview.text
        assert "Recorded" in console.operator.submit(preview, step="confirm").text

    tamper(console.url, "UPDATE events SET version = 9 WHERE contract = 'failing' AND type = 'meter_read'")
    assert wrong["id"] in console.auditor.get("/contract?id=failing").text
    tamper(console.url, "UPDATE events SET version = 1 WHERE version = 9")
