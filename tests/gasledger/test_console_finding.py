"""Finding a caller, and an auditor's way through the reports."""

import csv
import io
import re
from urllib.parse import parse_qs, urlsplit

import pytest
from python_calamine import CalamineWorkbook

from gasledger.api import context_of
from gasledger.services.forget import forget
from gasledger.services.reports import REPORTS
from tests.support.console import BILL, SHORTFALL, SHORTFALL_KEY, address, bill_a_year, own_console
from tests.support.events import YAMATO, end, one_off, pay, read, start
from tests.support.servers import sql

CALLER = {"name": "後藤 花子", "kana": "ゴトウ ハナコ", "phone": "03-1234-5678", "address": "架空市本町１－２－３"}


@pytest.fixture(scope="module")
def console(server):
    with own_console(server) as console:
        bill_a_year(console.ledger)
        gone = start(contract="gone", customer={"name": "去 人", "phone": "090-9999-0000", "address": "転出町7"})
        console.ledger.append(
            [
                start(contract="caller", customer=CALLER, meters=[{"id": "MX-4410", "index": 0}]),
                *(gone, read("2024-05-10", 0, "gone"), end("2024-05-10", contract="gone")),
                start(contract="soon", day="2099-01-01"),
                one_off("2025-04-20", 1_100, "caller") | {"id": "A/alarm"},
            ]
        )
        yield console


def listed(console, path="/contracts", **query):
    links = console.auditor.get(address(path, **query)).links
    ids = (parse_qs(urlsplit(link).query)["id"][0] for link in links if link.startswith("/contract?"))
    return list(dict.fromkeys(ids))


@pytest.mark.parametrize(
    "words", ["0312345678", "１２３４ー５６７８", "本町1-2-3", "mx-4410", "ごとう", "ごとうはなこ", "ｺﾞﾄｳ", "後藤花子"]
)
def test_a_caller_is_found(console, words):
    assert listed(console, q=words) == ["caller"]


def test_the_list_filters_as_the_report_does_and_sorts(console):
    for status, wanted in {"live": ["Y-1", "caller"], "ended": ["gone"], "future": ["soon"]}.items():
        reported = [row.contract for row in console.ledger.report("contracts", status=status)]
        assert listed(console, status=status) == reported == wanted
    assert listed(console, tariff=YAMATO) == listed(console, sort="-balance")[:1] == ["Y-1"]
    assert listed(console, sort="-start")[0] == "soon"
    assert listed(console, "/reports", report="contracts", sort="-contract") == ["soon", "gone", "caller", "Y-1"]


def test_a_report_is_downloaded_as_it_was_at_a_past_point(console):
    page = console.auditor.get(address("/reports", report="journal", account="receivables", as_of="令和6年5月15日"))
    excel, text = (console.auditor.client.get(link) for link in page.links if link.startswith("/report-file"))
    cells = CalamineWorkbook.from_filelike(io.BytesIO(excel.content)).get_sheet_by_index(0).to_python()
    rows = list(csv.reader(io.StringIO(text.content.decode("utf-8-sig"))))
    # A heading and the first bill. Its payment is of 20 May.
    assert len(cells) == len(rows) == 2 and BILL in cells[1] and str(BILL) in rows[1]


def test_a_figure_of_the_books_leads_to_its_entries_and_their_events(console):
    page = console.auditor.get("/reports?report=trial-balance&month=2024-05&lang=ja")
    journal = console.auditor.get(next(link for link in page.links if "account=receivables" in link))
    assert re.search(r'勘定科目<select name="account"', journal.response.text)
    sources = {link for link in journal.links if link.startswith(("/event?", "/invoice?"))}
    assert len(sources) >= 2 and all(f"{BILL:,}" in console.auditor.get(link).text for link in sources)
    console.auditor.get("/?lang=en")


def test_a_comparison_takes_typed_days_and_times(console):
    for point in ({"from_as_of": "令和7年4月9日"}, {"from_as_of": "2025/4/9", "from_known_at": "2099/1/1 9時"}):
        assert f"+{SHORTFALL:,}" in console.auditor.get(address("/compare", contract="Y-1", **point)).text


def test_a_penalty_cites_each_event_once_in_a_step_and_has_no_english_in_japanese(console):
    url = address("/charge", contract="Y-1", key=SHORTFALL_KEY)
    japanese, english = (console.auditor.get(f"{url}&lang={language}") for language in ("ja", "en"))
    cited = [re.findall(r'href="(/event\?.*?)"', row) for row in english.response.text.split("<tr")]
    assert max(map(len, cited)) >= 12 and all(len(links) == len(set(links)) for links in cited)
    assert {"lang": "ja"} in english.all("small") and {"lang": "en"} not in japanese.all("small")


def test_no_parameter_is_a_bug(console):
    paths = ["/", "/contracts", "/contract?id=Y-1", "/month", "/suspense", "/attention", "/invoices", "/events"]
    paths += ["/compare", "/record?form=move_in", "/record?form=correction", "/task", f"/prices?tariff={YAMATO}"]
    paths += [f"/reports?report={name}" for name in REPORTS] + ["/report-file?report=journal"]
    texts = ("q", "tariff", "status", "sort", "after", "only", "contract", "event", "customer", "account", "type")
    for query in (
        dict.fromkeys(texts, "\x00"),
        {"month": "2199-12", "skip": "9" * 18, "before": "-" + "9" * 18, "sort": "unknown"},
        {"as_of": "1952-01-01", "from_as_of": "1952-01-01", "month": "1952-01", "sort": "-__class__", "skip": "-1"},
        {"as_of": "2199-12-31", "from_known_at": "\x00", "known_at": "0"},
    ):
        for path in paths:
            url = path + address("", **query).replace("?", "&" if "?" in path else "?")
            assert console.operator.client.get(url).status_code in (200, 404, 422), url


def test_the_key_of_a_one_off_charge_is_a_path_over_http(console):
    headers = {"Authorization": f"Bearer {console.tokens['auditor']}"}
    answer = console.auditor.client.get("/v1/contracts/caller/charges/other/A/alarm", headers=headers)
    assert answer.json()["amount"] == 1_100


def test_forgetting_erases_the_phone_and_the_address_from_the_search(ledger, url):
    ledger.append([start(customer=CALLER), read("2024-05-10", 0), end("2024-05-10")])
    ledger.run("2024-05-10")
    ledger.append(pay("2024-05-20", next(ledger.invoices()).total))
    ledger.run("2024-05-31")
    assert "0312345678" in sql(url, "SELECT search_contact FROM customers")[0][0]
    forget(context_of(ledger), "C")
    assert sql(url, "SELECT search_contact FROM customers") == [(None,)]


def test_an_option_takes_a_typed_day(cli, ledger):
    ledger.append([start(), read("2024-05-10", 30), read("2024-06-10", 60)])
    typed, plain = (cli("statement", "C", "--as-of", day, "--json").json for day in ("令和6年5月10日", "2024-05-10"))
    assert typed == plain and len(typed["charges"]) == 1
