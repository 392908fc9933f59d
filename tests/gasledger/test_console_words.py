"""The console's pages are wholly in the language that was chosen."""

import html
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
from tests.support.console import Visitor, address
from tests.support.events import read, start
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
    """Return the texts that have two English words running, except commands and what is marked as English."""
    markup = re.sub(r'<code>.*?</code>|`.*?`|<(\w+) [^>]*lang="en".*?</\1>', "", page.response.text)
    texts = re.split(r"<[^>]*>", markup) + re.findall(r'(?:aria-label|placeholder)="(.*?)"', markup)
    two_words = re.compile(r"(?<![a-z_-])[A-Za-z]+,? [a-z]{2,}(?![a-z_-])")
    return {text.strip() for text in map(html.unescape, texts) if two_words.search(text)}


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
