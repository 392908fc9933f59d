"""The console's pages are wholly in the language that was chosen."""

import re
from html.parser import HTMLParser
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from jinja2 import nodes

import gasledger.console
from gasledger.console.language import NAMES, chosen_language
from gasledger.console.rendering import TEMPLATES
from gasledger.http.app import create_app
from scheduler.jobs.units import JOBS
from tariffs.base.messages import entry
from tests.support.console import SHORTFALL_KEY, Visitor, address, bill_a_year, crawl, english_in
from tests.support.events import YAMATO, YAMATO_TERMS, event, read, start
from tests.support.service import make_tokens

FOLDER = Path(gasledger.console.__file__).parent
SOURCES = [path.read_text(encoding="utf-8") for path in sorted(FOLDER.glob("templates/*.html"))]


@pytest.fixture
def japanese(ledger, url):
    """An operator whose browser asks for Japanese."""
    with TestClient(create_app(ledger), headers={"Accept-Language": "ja", "Accept": "text/html"}) as client:
        visitor = Visitor(client)
        visitor.sign_in(make_tokens(url)["operator"])
        yield visitor


def english_on(page):
    return english_in(page.response.text)


def test_an_over_estimate_is_explained_in_japanese(japanese, ledger):
    # Two estimates reach 200 m³, but the meter shows 92. The three periods share that as 30, 31 and 31.
    estimates = [read("2024-05-10", 100, estimated=True), read("2024-06-10", 200, estimated=True)]
    ledger.append([start(), *estimates, read("2024-07-10", 92)])
    for day in ("2024-05-10", "2024-06-10", "2024-07-10"):
        page = japanese.get(address("/charge", contract="C", key=f"bill/{day}"))
        assert "メーター m：推定が過大だったため、対象の各期間で 92 m³ を等分" in page.text
        assert not english_on(page)
    in_english = japanese.get(address("/charge", contract="C", key="bill/2024-07-10", lang="en"))
    assert any("an estimate was too high" in text for text in english_on(in_english))


@pytest.mark.slow
def test_japanese_pages_of_a_ledger_with_holds_and_notices_have_no_english_sentence(japanese, ledger):
    first = bill_a_year(ledger)[0]
    ledger.append(
        [
            event("eligibility_lapsed", "Y-1", date="2025-04-20", since="2025-04-15"),
            *(start(contract=name, supply_point="SP-1") for name in ("H-1", "H-2")),
            *(read("2024-05-10", 30, name) for name in ("H-1", "H-2")),
            event("debit_failed", "H-1", date="2024-05-27", amount=6_583, cause="no_funds"),
            start(YAMATO, "2025-08-11", "P", terms=YAMATO_TERMS),
            read("2025-09-10", 1_000, "P"),
        ]
    )
    ledger.run("2025-09-30")
    ledger.verify()
    reasons = {item.reason for item in ledger.attention()}
    assert reasons >= {"prices_missing", "eligibility_lapsed", "overlap", "debit_failed"}

    correction = japanese.get(address("/decide", action="correct", contract="Y-1", key=first["id"]))
    agreement = japanese.get(address("/decide", action="agree", contract="Y-1", key=SHORTFALL_KEY))
    pages = [
        *crawl(japanese, "/", 2),
        *(japanese.get(address("/contract", id=contract)) for contract in ("Y-1", "H-1", "P")),
        japanese.get(address("/charge", contract="P", key="bill/2025-09-10")),
        japanese.get(address("/charge", contract="Y-1", key=SHORTFALL_KEY)),
        japanese.get("/attention?as_of=2025-09-30"),
        japanese.get("/contract?id=Z", 404),
        japanese.get("/nowhere", 404),
        japanese.get("/?as_of=2025-02-30", 422),
        japanese.get(address("/prices", tariff=YAMATO, month="2025-09"), 404),
        japanese.submit(correction, 422, index="9000", reason="誤検針"),
        japanese.submit(correction, 422, date="2199-01-01", reason=" "),
        japanese.submit(agreement, 422, amount="999999", reason="協議"),
        japanese.submit(agreement, 422, amount="1.5", reason="協議"),
        japanese.submit(agreement, amount="1000", reason="協議"),
        japanese.submit(agreement, 403, csrf=""),
    ]
    assert {page.response.headers["content-language"] for page in pages} == {"ja"}
    assert not {text for page in pages for text in english_on(page)}


def test_every_text_of_a_template_is_given_its_values():
    calls = [call for source in SOURCES for call in TEMPLATES.parse(source).find_all(nodes.Call)]
    texts = [call for call in calls if getattr(call.node, "name", "") == "t"]
    assert texts
    for call in texts:
        code = call.args[0].value
        assert set(re.findall(r"\{(\w+)", entry(code)["en"])) == {keyword.key for keyword in call.kwargs}, code


def test_every_job_has_a_name():
    assert set(JOBS) <= set(NAMES)


def test_no_template_has_words_that_bypass_the_catalogue():
    words = set()
    parser = HTMLParser()
    parser.handle_data = lambda text: words.update(re.findall("[A-Za-z]{2,}", text))
    for source in SOURCES:
        markup = "".join(text for _, kind, text in TEMPLATES.lex(source) if kind == "data")
        parser.feed(re.sub("<code>.*?</code>", "", markup))
    assert words == {"gasledger"}


def test_the_language_is_the_one_asked_for_then_the_one_kept_then_the_browsers():
    wishes = [("en", "ja", "ja"), ("", "ja", "en"), ("xx", "", "fr, ja-JP;q=0.8, en;q=0.5"), ("", "", "")]
    assert [chosen_language(*wish) for wish in wishes] == ["en", "ja", "ja", "en"]
