from collections import Counter
from dataclasses import replace
from typing import Annotated, NamedTuple
from urllib.parse import parse_qs, urlsplit

import pytest
from fastapi.testclient import TestClient

from gasledger.api import context_of
from gasledger.console import PAGES
from gasledger.http.app import create_app
from gasledger.services.browsing import overview
from gasledger.services.report_parameters import CONTRACT, FROM
from gasledger.services.reports import REPORTS, Report
from projections.read_models import customers
from scheduler.lock import job_lock
from tariffs.base.columns import Heading
from tariffs.base.messages import Message
from tests.support.console import BILL, DOWNLOADS, SHORTFALL, SHORTFALL_KEY, Visitor, address, bill_a_year, crawl
from tests.support.events import YAMATO, agree, averages, corrected, event, households, pay, read, start, void
from tests.support.example_tariffs import published
from tests.support.price_notices import TARIFF, blended, printed, version
from tests.support.service import make_tokens

MARKUP = """<img src=x onerror=alert(1)>"'></title></svg><script>{x}{{7*7}}</script>"""


@pytest.fixture
def visitor(ledger, url):
    with TestClient(create_app(ledger)) as client:
        visitor = Visitor(client)
        visitor.sign_in(make_tokens(url)["operator"])
        yield visitor


def decision(action, key, contract="Y-1"):
    return address("/decide", action=action, contract=contract, key=key)


@pytest.mark.parametrize("language", ["en", "ja"])
@pytest.mark.slow
def test_markup_in_a_name_an_id_and_a_reason_stays_text_on_every_page(visitor, ledger, language):
    contract = f"../a b/&id=#?{MARKUP}"
    first = bill_a_year(ledger, contract, MARKUP)[0]
    lapse = event("eligibility_lapsed", contract, date="2025-04-20", since="2025-04-15")
    agreed = agree("2025-04-20", SHORTFALL_KEY, 1000, contract) | {"id": MARKUP, "reason": MARKUP}
    ledger.append([lapse, agreed, corrected(first, index=2100, reason=MARKUP)], actor=MARKUP)
    visitor.get(f"/?lang={language}")
    form = visitor.get(decision("waive", SHORTFALL_KEY, contract))
    showing = [
        visitor.get(address("/contracts", q=MARKUP)),
        visitor.get(address("/invoices", customer=MARKUP)),
        visitor.get(address("/charge", contract=contract, key=SHORTFALL_KEY)),
        visitor.get(address("/event", id=MARKUP)),
        visitor.get(address("/compare", from_known_at=9, contract=contract)),
        visitor.get(address("/reports", report="journal", contract=contract)),
        visitor.submit(form, reason=MARKUP),
        visitor.submit(form, 422, reason=MARKUP, date=MARKUP),
    ]
    assert all(MARKUP in page.text for page in showing)
    assert showing[-1].fields["reason"] == showing[0].fields["q"] == MARKUP
    pages = [*showing, visitor.get(address("/", as_of=MARKUP), 422), *crawl(visitor, "/", 1)]
    for page in pages:
        assert page.all("html") == [{"lang": language}]
        assert not page.all("img") and not page.all("script")
        assert not any("onerror" in fields for _, fields in page.elements)
    unseen = {page.path for page in PAGES} - {page.response.url.path for page in pages}
    assert unseen == {"/sign-in", "/sign-out", "/task", *DOWNLOADS, "/console.css", "/invoice.pdf"}


def test_the_overview_adds_up_alike_from_the_read_models_and_by_replay(visitor, ledger):
    bill_a_year(ledger)
    ledger.append([start(contract="H"), pay("2024-05-01", 700, "H")])
    assert "never been verified" in visitor.get("/").text
    ledger.verify()
    for url in ("/", f"/?known_at={ledger.position()}"):
        text = visitor.get(url).text
        assert f"Billed, yen {12 * BILL:,} Received less refunds, yen {BILL + 700:,}" in text
        assert f"Invoiced and unpaid, yen {11 * BILL:,} Customers' credit, yen 700 Contracts 2" in text
        assert "Read overdue 2" in text and "the chain and 12 invoices" in text
    assert f"Billed, yen {2 * BILL:,} " in visitor.get("/?as_of=2024-06-30").text

    ledger.append(pay("2024-06-20", BILL, "Y-1"))
    with job_lock(context_of(ledger).database):
        assert "1 events behind" in visitor.get("/").text
    assert f"Invoiced and unpaid, yen {10 * BILL:,}" in visitor.get("/").text


def test_the_past_of_a_large_ledger_is_shown_from_the_books_and_replayed_only_on_request(visitor, ledger, monkeypatch):
    bill_a_year(ledger)
    monkeypatch.setattr(overview, "_EVENTS_REPLAYED_UNASKED", 0)
    text = visitor.get("/?as_of=2024-06-30").text
    assert f"Receivables in the books, yen {BILL:,}" in text and "Work it out now" in text
    assert f"Invoiced and unpaid, yen {BILL:,}" in visitor.get("/?as_of=2024-06-30&replay=1").text
    past = f"/attention?known_at={ledger.position()}"
    assert "Work it out now" in visitor.get(past).text and "Y-1" in visitor.get(f"{past}&replay=1").text


def test_lists_are_searched_and_paged_with_nothing_lost(visitor, ledger, monkeypatch):
    ledger.append([*households(55), start(contract="Z", customer={"name": "津山 花子"}, supply_point="SP-77")])
    ledger.run("2024-05-31")

    def through_pages(url, path):
        found = set()
        while url:
            page = visitor.get(url)
            found |= {link.partition("#")[0] for link in page.links if link.startswith(f"{path}?")}
            url = next((fields["href"] for fields in page.all("a") if fields.get("rel") == "next"), None)
        return found

    assert len(through_pages("/contracts", "/contract")) == len(through_pages("/attention", "/contract")) == 56
    assert len(through_pages("/invoices", "/invoice")) == 55
    # The first page of a search then comes from the first contracts alone, and the others from all.
    monkeypatch.setattr(customers, "NEARBY_ROWS", 30)
    assert len(through_pages("/contracts?q=C000", "/contract")) == 55
    assert len(through_pages("/events", "/event")) == ledger.position()
    for words in ("z", "津山花子", "ＳＰ-77"):
        assert through_pages(address("/contracts", q=words), "/contract") == {"/contract?id=Z"}
    assert through_pages("/invoices?contract=C00002&min_total=1,000", "/invoice") == {"/invoice?number=3"}
    assert not through_pages("/invoices?date_from=2024-05-11", "/invoice")
    assert not through_pages("/invoices?contract=mistyped", "/invoice")
    assert len(through_pages("/reports?report=receivables", "/contract")) == 55
    # The last contract owes nothing, which says nothing of the others.
    assert "of this page have no rows" in visitor.get("/reports?report=receivables&after=C00054").text
    assert visitor.client.get("/invoice.pdf?number=3").content.startswith(b"%PDF-")


def test_a_contracts_page_and_its_links_keep_to_the_point_in_time(visitor, ledger):
    bill_a_year(ledger)
    time = {"as_of": ["2025-02-28"], "known_at": [str(ledger.position())]}
    page = visitor.get(f"/contract?id=Y-1&as_of=2025-02-28&known_at={ledger.position()}")
    shapes = Counter(fields["class"] for fields in page.all("rect"))
    assert shapes == {"usage": 10, "peak": 2} and len(page.all("circle")) == 10
    assert "Not the present" in page.text and "2025-03-10" not in page.text
    # Ten months of 2,000 m³ and two planned of 3,000 just reach the take.
    assert "Take shortfall 9(2) ≥ 26,000 m³ 20,000 26,000 Within" in page.text
    leaving = [
        link for link in page.links if link[0] == "/" and not time.items() <= parse_qs(urlsplit(link).query).items()
    ]
    assert leaving == ["/contract?id=Y-1"]

    earlier = visitor.get("/contract?id=Y-1&as_of=2025-03-31")
    projection = visitor.get(next(link for link in earlier.links if "outlook=year" in link))
    assert "a projection" in projection.text and "Amount, yen 77,110" in projection.text
    assert not [link for link in projection.links if "outlook:" in link]
    assert "2024-05 69,020 0 — 77.11" in visitor.get(f"/tariff?id={YAMATO}").text


def test_a_comparison_names_the_events_that_made_the_difference(visitor, ledger):
    year, before = bill_a_year(ledger), ledger.position()
    again, mistake = corrected(year[0], index=2100), pay("2024-07-01", 5, "Y-1")
    ledger.append([again, mistake, void(mistake)])
    for url, rows in (
        (f"/compare?from_known_at={before}", "209,746 217,457 +7,711"),
        (f"/compare?contract=Y-1&from_known_at={before + 1}&known_at={before}", "217,457 209,746 −7,711"),
    ):
        page = visitor.get(url)
        assert f"Bill 2024-05-10 {rows} {again['id']}" in page.text
        assert again["id"] in visitor.get(next(link for link in page.links if link.startswith("/event?"))).text
    by_day = visitor.get("/compare?from_as_of=2025-03-31").text
    assert f"Bill 2025-04-10 — {BILL:,} +{BILL:,} {year[-1]['id']}" in by_day
    assert f"In all +{BILL + SHORTFALL:,}" in by_day

    timeline = visitor.get("/events?contract=Y-1").text
    assert "Meter read Corrected Index 2,000" in timeline and "Payment received Voided 5 yen" in timeline
    assert "Corrected" not in visitor.get(f"/events?contract=Y-1&known_at={before}").text
    visitor.get(f"/event?id={again['id']}&known_at={before}", 404)
    as_issued = next(link for link in visitor.get("/invoice?number=1").links if link.startswith("/charge"))
    assert f"Amount, yen {BILL:,}" in visitor.get(as_issued).text


def test_an_agreement_is_shown_first_and_recorded_once(visitor, ledger):
    bill_a_year(ledger)
    form, position = visitor.get(decision("agree", SHORTFALL_KEY)), ledger.position()
    for wrong, words in (
        ({"amount": "154221"}, "between 0 and the formula's amount, 154,220"),
        ({"amount": "1.5"}, "not a whole number"),
        ({"reason": " "}, "is required"),
        ({"date": "2025-04-09"}, "is before 2025-04-10"),
    ):
        assert words in visitor.submit(form, 422, **({"reason": "halved"} | wrong)).text
    preview = visitor.submit(form, amount="１００,０００", reason="halved")
    assert "154,220 Agreed 100,000 −54,220" in preview.text
    assert visitor.submit(preview, step="edit").fields["reason"] == "halved"
    assert ledger.position() == position

    assert "Recorded." in visitor.submit(preview, step="confirm").text
    assert visitor.submit(preview, step="confirm").response.url.params["recorded"] == "before"
    (stored,) = ledger.events(after=position)
    assert (stored.actor, stored.event["amount"], stored.event["reason"]) == ("the-operator", 100_000, "halved")


def test_a_confirmation_is_asked_again_if_the_effect_has_changed(visitor, ledger):
    last = bill_a_year(ledger)[-1]
    preview = visitor.submit(visitor.get(decision("waive", SHORTFALL_KEY)), reason="goodwill")
    position = ledger.append(corrected(last, index=25_000)).position
    again = visitor.submit(preview, 409, step="confirm")
    assert "In all −77,110" in again.text and ledger.position() == position
    # The effect is the same one in another language.
    visitor.submit(again, headers={"Accept-Language": "ja"}, step="confirm")
    assert ledger.explain("Y-1", SHORTFALL_KEY).amount == 0


def test_a_read_is_corrected_and_notices_are_acknowledged(visitor, ledger):
    first = bill_a_year(ledger)[0]
    form = visitor.get(decision("correct", first["id"]))
    assert "runs backwards" in visitor.submit(form, 422, index="9000", reason="misread").text
    assert "in the future" in visitor.submit(form, 422, date="2199-01-01", index="30000", reason="misread").text
    # A comma that does not separate thousands is not just dropped, which would make this 2105.
    assert visitor.submit(form, 422, index="210,5", reason="misread").fields["index"] == "210,5"
    preview = visitor.submit(form, index="2,100", reason="misread")
    for _ in range(2):
        visitor.submit(preview, step="confirm")
    assert [charge.amount for charge in ledger.statement("Y-1").charges[:2]] == [217_457, 202_035]
    assert "no longer stands" in visitor.get(decision("correct", first["id"]), 422).text

    # The second is a notice that compares two contracts.
    ledger.append(event("eligibility_lapsed", "Y-1", date="2025-04-20", since="2025-04-15"))
    ledger.append([start(contract=name, supply_point="SP-1") for name in ("H-1", "H-2")])
    ledger.append([read("2024-05-10", 30, name) for name in ("H-1", "H-2")])
    open_notices = [item.key for item in ledger.attention() if item.kind == "notice"]
    links = [link for link in visitor.get("/attention").links if "action=acknowledge" in link]
    assert {key.partition("/")[0] for key in open_notices} == {
        "double_billing",
        "eligibility_lapsed",
        "overlap",
        "tax_rate",
    }
    for link in links:
        visitor.submit(visitor.submit(visitor.get(link), reason="seen"), step="confirm")
    assert not [item for item in ledger.attention() if item.kind == "notice"]


def test_a_correction_is_corrected_again_and_keeps_its_other_fields(visitor, ledger):
    first = read("2024-05-10", 30, delayed_by_company=True)
    ledger.append([start(), first, second := corrected(first, index=31)])
    form = visitor.get(decision("correct", second["id"], "C"))
    assert [form.fields[name] for name in ("index", "date", "reason")] == ["31", "2024-05-10", ""]
    visitor.submit(visitor.submit(form, date="令和6年5月9日", reason="the day"), step="confirm")
    *_, third = (stored.event for stored in ledger.events(contract="C"))
    assert (third["corrects"], third["date"], third["reason"]) == (second["id"], "2024-05-09", "the day")
    assert third["delayed_by_company"] and ledger.explain("C", "bill/2024-05-09").usage_m3 == 31


def test_the_books_are_pages_that_keep_to_the_point_in_time(visitor, ledger):
    bill_a_year(ledger)
    # By then two bills were invoiced and one was paid: three entries, each of one bill's amount.
    totals = visitor.get("/reports?report=trial-balance&as_of=2024-06-30").text
    assert f"Debits {3 * BILL:,} yen; credits {3 * BILL:,} yen." in totals
    journal = visitor.get("/reports?report=journal&contract=Y-1&from=2025-04-01")
    assert [link for link in dict.fromkeys(journal.links) if "/invoice?" in link] == ["/invoice?number=12"]
    assert "No entries." in visitor.get("/reports?report=journal&from=2030-01-01").text
    assert "from: there is no such day" in visitor.get("/reports?report=journal&from=2025-02-30", 422).text
    assert "did you mean" in visitor.get("/reports?report=jornal", 404).text


class Count(NamedTuple):
    contract: Annotated[str, Heading("column.contract")]
    total: Annotated[int, Heading("column.total")]


def test_a_newly_registered_report_has_a_page_in_both_languages(visitor, ledger, monkeypatch):
    bill_a_year(ledger)
    counts = Report(
        name="counts",
        title=Message("console.reads"),
        help="",
        row=Count,
        rows=lambda view, contracts, date_from: [Count(contract, date_from.year) for contract in contracts],
        parameters=(CONTRACT, replace(FROM, required=True)),
        empty=Message("console.none"),
    )
    monkeypatch.setitem(REPORTS, counts.name, counts)
    assert "/reports?report=counts" in visitor.get("/reports").links
    form = visitor.get("/reports?report=counts")
    assert {"contract", "from"} <= set(form.fields) and not form.all("table")
    assert "contract total Y-1 2,024" in visitor.get("/reports?report=counts&from=2024-01-01").text
    assert "契約 合計 Y-1 2,024" in visitor.get("/reports?report=counts&from=2024-01-01&lang=ja").text


def test_a_tariffs_page_has_each_seasons_prices_and_names_the_off_season(visitor, ledger):
    winter, summer = "yamato-small-air-conditioning", "chichibu-summer-air-conditioning"
    ledger.append([published(winter), published(summer), *averages("2024-03", "2024-12", lng=70_000)])
    text = visitor.get(f"/tariff?id={winter}").text
    assert "2024-04 70,000 0 — 110.00 2024-03 70,000 0 — 140.00" in text
    assert "冬期 (months 12, 1, 2, 3)" in text
    assert "12, 1, 2, 3" in visitor.get(f"/tariff?id={summer}").text


def test_a_contracts_page_shows_tenths(visitor, ledger):
    tariff = "tomakomai-ci-town"
    ledger.append(
        [published(tariff), *averages("2024-05"), start(tariff, contract="T"), read("2024-05-10", "2.8", "T")]
    )
    assert "2024-05: 2.8 m³" in visitor.get("/contract?id=T").text


def test_a_tariffs_pages_show_printed_prices_that_have_no_average(ledger, visitor):
    ledger.append([version(), blended(67_250, "2024-04"), printed("150.31", "135.46")])
    text = visitor.get(address("/tariff", id=TARIFF)).text
    assert "67,250" in text and "135.46" in text
    assert "135.46" in visitor.get(address("/prices", tariff=TARIFF, month="2024-05")).text
