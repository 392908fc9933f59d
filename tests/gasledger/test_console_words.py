import ast
import re
from html.parser import HTMLParser
from pathlib import Path

from jinja2 import nodes

import gasledger.console
from gasledger.console.language import FORMULAS, JAPANESE, NAMES, SENTENCES, Language, chosen_language
from gasledger.console.rendering import TEMPLATES
from ledger.events import MODELS
from scheduler.jobs.units import JOBS
from tariffs.base.steps import Step

FOLDER = Path(gasledger.console.__file__).parent
SOURCES = [path.read_text(encoding="utf-8") for path in sorted(FOLDER.glob("templates/*.html"))]


def test_every_string_of_the_pages_has_its_japanese_and_none_is_left_over():
    used = set()
    for source in SOURCES:
        calls = TEMPLATES.parse(source).find_all(nodes.Call)
        used |= {call.args[0].value for call in calls if getattr(call.node, "name", "") == "t"}
    for path in FOLDER.rglob("*.py"):
        calls = (node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.Call))
        used |= {call.args[0].value for call in calls if getattr(call.func, "id", "") == "t"}
    assert used == set(JAPANESE)
    assert all(not japanese.isascii() for japanese in JAPANESE.values())
    assert {*MODELS, *JOBS} <= set(NAMES)


def test_no_template_has_words_that_bypass_translation():
    words = set()
    parser = HTMLParser()
    parser.handle_data = lambda text: words.update(re.findall("[A-Za-z]{2,}", text))
    for source in SOURCES:
        markup = "".join(text for _, kind, text in TEMPLATES.lex(source) if kind == "data")
        parser.feed(re.sub("<code>.*?</code>", "", markup))
    assert words == {"gasledger"}


def test_a_translation_keeps_the_figures_of_its_english():
    def figures(text):
        return set(re.findall(r"\{\w+\}", text))

    for english, japanese in (JAPANESE | FORMULAS).items():
        assert figures(english) == figures(japanese), english
    for english, japanese in SENTENCES.items():
        assert figures(japanese) <= figures(english), english


def test_a_step_is_translated_around_what_a_user_wrote():
    step = Step("Usage, m³ (使用量)", "1", "on {day}: {reason}", {"day": "2025-01-01", "reason": "as agreed {x}"}, 0)
    assert Language("ja").working(step) == "2025-01-01：as agreed {x}"
    assert Language("ja").label(step) == ("使用量（m³）", "Usage")
    assert Language("en").label(step) == ("Usage, m³", "使用量")
    assert Language("ja").sentence("something new") == "something new"


def test_the_language_is_the_one_asked_for_then_the_one_kept_then_the_browsers():
    wishes = [("en", "ja", "ja"), ("", "ja", "en"), ("xx", "", "fr, ja-JP;q=0.8, en;q=0.5"), ("", "", "")]
    assert [chosen_language(*each).code for each in wishes] == ["en", "ja", "ja", "en"]
