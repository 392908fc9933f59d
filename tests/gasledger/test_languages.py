"""GASLEDGER_LANG and Accept-Language change sentences, and never a key, a code or a figure."""

import json
import re

import pytest

from gasledger import Message
from gasledger.language import answer_language, negotiated
from tests.support.events import GENERAL, TSUYAMA, YAMATO, YAMATO_TERMS, averages, corrected, read, start, write_lines

MAY = read("2024-05-10", 30)
# The keys whose values are sentences.
SENTENCES = {"label", "clause", "working", "rounding", "detail", "remedy", "cause", "warnings", "title"}
# Three English words in a row. Event types, flags and commands, which stay as they are, never make as many.
ENGLISH = re.compile(r"\b[A-Za-z]+ [a-z]+ [a-z]+\b")


@pytest.fixture
def billed(ledger):
    """C has a bill of 6,583 yen, H's is held for want of prices, and Y has thresholds."""
    ledger.append([start(), MAY, start(TSUYAMA, contract="H"), read("2024-06-10", 30, "H"), *averages("2024-05")])
    ledger.append([start(YAMATO, contract="Y", terms=YAMATO_TERMS), read("2024-05-10", 3_000, "Y")])
    ledger.run("2024-06-10")
    return ledger


@pytest.fixture
def japanese(cli, monkeypatch):
    def run(*arguments, status=0):
        with monkeypatch.context() as patch:
            patch.setenv("GASLEDGER_LANG", "ja")
            return cli(*arguments, status=status)

    return run


def without_sentences(value):
    if isinstance(value, dict):
        return {
            name: None if name in SENTENCES else part if name.endswith("_message") else without_sentences(part)
            for name, part in value.items()
        }
    return [without_sentences(part) for part in value] if isinstance(value, list) else value


def test_a_statement_is_in_japanese(billed, japanese):
    printed = japanese("statement", "C").out
    assert re.search(r"料金 +使用量（m³） +金額（円） +うち消費税等 +支払期限", printed)
    assert "料金合計6,583円、残高6,583円。" in printed
    assert answer_language.get() == "en"


def test_no_command_leaves_an_english_sentence(billed, japanese, tmp_path):
    draft = write_lines(tmp_path / "draft", [corrected(MAY, index=40)])
    for line in (
        "statement --all",
        "explain C bill/2024-05-10",
        "explain H bill/2024-06-10",
        "outlook Y --as-of 2024-05-31",
        "attention",
        f"simulate {draft}",
        f"compare C {GENERAL} {YAMATO}",
        "diff C --from 10",
        f"prices {YAMATO} 2024-05",
        "invoices --all",
        "trial-balance",
        "receivables",
        "run --through 2024-06-30 --dry-run",
        "jobs",
        "rules",
        "migrate",
        "verify",
        "token list",
        f"export {tmp_path / 'log'}",
    ):
        finished = japanese(*line.split())
        printed = re.sub("`.*?`", "", finished.out + finished.err)
        assert re.search("[ぁ-ん一-龥]", printed), line
        assert not ENGLISH.search(printed), line


def test_errors_and_refusals_are_in_japanese(billed, japanese, tmp_path):
    position = billed.position()
    assert japanese("statement", "X", status=1).err == f"エラー：記録番号{position}の時点に契約'X'はありません\n"
    assert "契約か--allを指定" in japanese("statement", status=2).err
    refused = japanese("append", write_lines(tmp_path / "in", [read("2024-06-10", 1)]), status=1).err.splitlines()
    assert refused[0].startswith(f"{tmp_path / 'in'}:1：index：指針が逆行しています")
    assert refused[1] == "エラー：1件の不備があるため受け付けませんでした。何も記録していません"


@pytest.mark.parametrize("line", ["statement H", "statement --all --workers 2"])
def test_json_differs_only_in_its_sentences(billed, cli, japanese, line):
    english, translated = (run(*line.split(), "--json").lines for run in (cli, japanese))
    assert without_sentences(translated) == without_sentences(english)
    (held,) = next(statement["charges"] for statement in translated if statement["contract"] == "H")
    assert held["detail"] == Message.from_json(held["detail_message"]).words("ja")


@pytest.mark.parametrize(
    ("setting", "status", "said"),
    [
        ("ja_JP.UTF-8", 0, "トークンはありません。"),
        ("", 0, "No tokens."),
        ("EN", 0, "No tokens."),
        ("jp", 1, "error: GASLEDGER_LANG is 'jp', but it must be ja or en"),
    ],
)
def test_the_setting_is_a_language_or_an_error(cli, monkeypatch, setting, status, said):
    monkeypatch.setenv("GASLEDGER_LANG", setting)
    assert cli("token", "list", status=status).err == f"{said}\n"


@pytest.mark.parametrize(
    ("header", "language"),
    [
        ("", "en"),
        ("ja", "ja"),
        ("JA-jp", "ja"),
        ("ja, en", "ja"),
        ("en-US, ja", "en"),
        ("en;q=0.5, ja ; q=0.8", "ja"),
        ("fr, ja;q=0.1", "ja"),
        ("fr", "en"),
        ("*", "en"),
        ("en;q=0, *", "ja"),
        ("ja;q=0", "en"),
        ("ja;q=high", "en"),
        ("jam", "en"),
    ],
)
def test_accept_language_is_weighed(header, language):
    assert negotiated(header) == language


def test_http_answers_in_the_language_of_each_request(billed, api, monkeypatch):
    monkeypatch.setenv("GASLEDGER_LANG", "ja")
    translated, english = (api("/v1/contracts/H/statement", language=asked) for asked in ("ja-JP,en;q=0.7", None))
    assert [answer.headers["content-language"] for answer in (translated, english)] == ["ja", "en"]
    assert {answer.headers["vary"] for answer in (translated, english)} == {"Accept-Language"}
    assert without_sentences(translated.json()) == without_sentences(english.json())
    assert not translated.json()["charges"][0]["detail"].isascii()
    assert ENGLISH.search(english.json()["charges"][0]["detail"])


@pytest.mark.parametrize(
    ("path", "body", "role", "status"),
    [
        ("/v1/jobs", None, None, 401),
        ("/v1/jobs", None, "writer", 403),
        ("/v1/nothing", None, "operator", 404),
        ("/v1/contracts/X", None, "operator", 404),
        ("/v1/contracts?limit=0&as_of=May", None, "operator", 422),
        ("/v1/runs", {"through": "May"}, "operator", 422),
        ("/v1/events", MAY, "writer", 422),
    ],
)
def test_a_problem_has_the_code_and_values_of_its_sentence(api, path, body, role, status):
    english, translated = (api(path, body, role=role, status=status, language=asked).json() for asked in ("en", "ja"))
    assert without_sentences(translated) == without_sentences(english)
    message = Message.from_json(english["detail_message"])
    assert (english["detail"], translated["detail"]) == (message, message.words("ja"))
    assert not translated["detail"].isascii()


def test_a_refusal_gives_each_fault_its_values(api):
    api("/v1/events", [start(), MAY])
    (fault,) = api("/v1/events", read("2024-06-10", 7), language="ja", status=422).json()["faults"]
    assert (fault["code"], fault["field"]) == ("backwards", "index")
    assert fault["cause"].startswith("指針が逆行しています")
    assert '"earlier_day": "2024-05-10"' in json.dumps(fault["cause_message"])
