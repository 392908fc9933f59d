"""No figure that the ledger accepts stops a run, a report, a read model, the audit or the console."""

from contextlib import suppress

import pytest
from fastapi.testclient import TestClient

from gasledger import Refused
from gasledger.api import context_of
from gasledger.http.app import create_app
from gasledger.services.tokens import create_token
from tests.support.console import Visitor, address
from tests.support.events import (
    GENERAL,
    HOKKAIDO,
    TSUYAMA,
    account,
    amounts,
    averages,
    end,
    event,
    pay,
    read,
    start,
)
from tests.support.extremes import LARGEST, variants
from tests.support.tables import assert_equals_a_replay

# Yurihonjo needs no prices: 2,904 + 122.648 × 30 m³ = 6,583.44.
BYSTANDER, BILL = [start(contract="bystander"), read("2024-05-10", 30, "bystander")], 6_583
TERMS = {"capacity_m3_per_hour": 20, "monthly_m3": [3000] * 12}
STORY = [
    start(HOKKAIDO, terms=TERMS, general_tariff=GENERAL, mains_work={"completed": "2024-04-01", "company_cost": 5}),
    read("2024-05-10", 3000),
    event("load_recorded", date="2024-05-01", hourly_m3=[5] * 24),
    pay("2024-08-01", 500_000),
    event("refund_paid", date="2024-08-02", amount=5, reason="asked for"),
    end("2024-05-10", gas_discontinued=True),
]


def everything_works(ledger, url, tariffs):
    report = ledger.run("2024-08-31")
    assert report.failed == 0
    assert [invoice.total for invoice in ledger.invoices("bystander")] == [BILL]
    assert all(statement.to_json() for statement in ledger.statements())
    assert list(ledger.attention()) == list(ledger.attention(known_at=ledger.position()))
    for name in ("journal", "trial-balance", "receivables"):
        assert list(ledger.report(name))
    assert ledger.verify().invoices == report.invoices
    assert_equals_a_replay(ledger, url, "2024-08-31")
    with TestClient(create_app(ledger)) as client:
        visitor = Visitor(client)
        visitor.sign_in(create_token(context_of(ledger), "head", "operator"))
        for page in ("/attention", "/contracts", "/invoices", *(address("/tariff", id=name) for name in tariffs)):
            visitor.get(page)
    return report


def test_the_extremes_of_a_contracts_fields(ledger, url):
    ledger.append([*BYSTANDER, *averages("2023-05", "2025-05")])
    stories = [[*STORY[:at], other, *STORY[at + 1 :]] for at, sent in enumerate(STORY) for other in variants(sent)]
    for number, story in enumerate(stories):
        with suppress(Refused):
            ledger.append(sent | {"contract": f"C{number}", "id": f"{number}/{sent['id']}"} for sent in story)
    assert everything_works(ledger, url, [HOKKAIDO]).contracts > len(stories) / 2


@pytest.mark.parametrize(("edition", "reason"), [(1, "amount_too_large"), (2, "price_unconfirmed")])
def test_the_extremes_of_the_statistics_are_named_and_hold_only_their_bills(ledger, url, edition, reason):
    ledger.adopt_rules(edition, "2020-01-01")
    ledger.append([*BYSTANDER, start(TSUYAMA), read("2024-05-10", 30)])
    ledger.append(
        event("trade_statistics_published", None, month=month, commodity=name, tonnes=tonnes, thousand_yen=LARGEST)
        for month in ("2023-12", "2024-01", "2024-02")
        for name, tonnes in (("lng", 1), ("lpg", 1), ("propane", "0.000000000000000001"))
    )
    report = everything_works(ledger, url, [TSUYAMA])
    (held,) = report.held_charges
    assert (held.contract, held.reason) == ("C", reason)
    # 9,999,999,999,999 thousand yen for one tonne.
    assert "9,999,999,999,999,000 yen a tonne" in held.detail
    assert "9,999,999,999,999,000 yen a tonne" in report.prices_missing[-1]


def test_late_interest_that_is_too_large_is_held():
    # About 8 trillion yen, at 0.0274% a day for some 170 years.
    bill = [start(HOKKAIDO, terms=TERMS), read("2024-05-10", 10**11), averages("2024-05")]
    assert amounts(account(*bill, pay("2199-12-31", LARGEST))) == {"late_interest/2024-05-10": "amount_too_large"}
