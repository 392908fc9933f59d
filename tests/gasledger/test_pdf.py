"""On Yurihonjo in summer a bill is 2,904 yen + 122.648 a m³: 6,583 for 30 m³, 7,809 for 40 and 5,356 for 20."""

import io
import random
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from functools import cache

import pytest
from pypdf import PdfReader

from gasledger.api import context_of
from gasledger.documents import batch, typesetter
from gasledger.documents.breakdown import Unexplained, breakdown
from gasledger.documents.pdf import invoice_content, invoice_pdf, typeset_invoices
from gasledger.documents.window import Window
from ledger.errors import NotFound
from tests.support.events import (
    CASES,
    GENERAL,
    SHIKOKU,
    TSUYAMA,
    account,
    averages,
    corrected,
    end,
    event,
    households,
    load_lines,
    pay,
    read,
    reads,
    reference_of,
    start,
    void,
)
from tests.support.invoices import amount, check_adds_up, contents, rows
from tests.support.processes import ROOT, command
from tests.support.stories import market, story

MAY, JUNE, JULY = reads("2024-05", [30, 30, 30])
ISSUER = event(
    "issuer_registered",
    None,
    name="試験ガス株式会社",
    registration_number="T8700110005901",
    address="試験県試験市1-1",
    payment_instructions="試験銀行 本店 普通 1234567",
)
CUSTOMER = {"name": "見本 太郎", "postal_code": "015-0000", "address": "見本県見本市2-3"}
A4_POINTS = (595, 842)


def squeezed(text):
    return "".join(text.split())


def pages_of(document):
    return [squeezed(page.extract_text()) for page in PdfReader(io.BytesIO(document)).pages]


def printed(ledger, number):
    return "".join(pages_of(invoice_pdf(context_of(ledger).view(), number)))


def missing(text, *phrases):
    return [phrase for phrase in phrases if squeezed(phrase) not in text]


def test_the_breakdown_adds_up_over_random_histories():
    reference, labels, count = reference_of(market(random.Random(1))), set(), 0
    for seed in range(120):
        for content in contents(account(story(seed), reference=reference)):
            labels |= check_adds_up(content)
            count += 1
    assert count > 1_000
    assert labels >= {"基本料金（日割）", "従量料金（日割）", "緊急調整割引額", "割引額（空調）", "端数処理"}


@pytest.mark.parametrize("name", ["bills", "contract-year"])
def test_the_breakdown_adds_up_to_the_bills_that_were_worked_out_apart(name):
    events = load_lines(CASES / f"{name}.events.jsonl")
    reference = reference_of([*load_lines(CASES / "market.jsonl"), *(e for e in events if "contract" not in e)])
    voids = [each for each in events if each["type"] == "event_voided"]
    for case in load_lines(CASES / f"{name}.expected.jsonl"):
        own = [each for each in events if each.get("contract") == case["contract"]]
        found = contents(account(own, voids, reference=reference))
        for content in found:
            check_adds_up(content)
        sums = [sum(amount(row["yen"]) for row in each["supply"]["rows"]) for each in found if each["supply"]]
        assert sums == [c["amount"] for c in case["charges"] if c["key"].startswith("bill/") and c["status"] == "due"]


def test_an_amount_with_no_row_is_never_passed_off_as_rounding():
    steps = account(start(), MAY).charges[0].steps
    steps = [step._replace(unrounded=step.unrounded + 5) if step.code == "step.bill" else step for step in steps]
    with pytest.raises(Unexplained):
        breakdown(steps)


def test_a_short_period_shows_its_proration():
    (content,) = contents(account(start(day="2024-04-21"), MAY))
    assert rows(content) == [
        ("基本料金（日割）", "2,904.00円 × 20日 ÷ 30日", "1,936.00"),
        ("従量料金", "122.648円 × 30m³", "3,679.44"),
        ("端数処理", "円未満切り捨て", "△0.44"),
    ]


def test_a_period_split_by_days_shows_both_versions():
    # At the base price there is no adjustment. 21 days are old and 10 new, and the dearer new side takes 10 m³.
    (content,) = contents(
        account(start(GENERAL, "2024-03-11"), read("2024-04-10", 31), averages("2024-04", lng=65_000))
    )
    assert rows(content) == [
        ("旧約款の基本料金", "1,320.00円 × 21日 ÷ 31日", "894.19"),
        ("旧約款の従量料金", "181.50円 × 21m³", "3,811.50"),
        ("旧約款の端数処理", "円未満切り捨て", "△0.69"),
        ("新約款の基本料金", "1,210.00円 × 10日 ÷ 31日", "390.32"),
        ("新約款の従量料金", "187.00円 × 10m³", "1,870.00"),
        ("新約款の端数処理", "円未満切り捨て", "△0.32"),
    ]
    assert [row[-1] for row in content["supply"]["unit_prices"]["rows"]] == ["181.50", "187.00"]


def test_a_split_of_blocks_with_a_curtailment_adds_up():
    text = (ROOT / "tariffs" / "bundled" / f"{SHIKOKU}.toml").read_text(encoding="utf-8")
    version = tomllib.loads(text, parse_float=Decimal) | {
        "effective": "2024-05-01",
        "changeover": {"clause": "x", "rule": "split_by_days"},
        "curtailment": {"clause": "y"},
    }
    cut = event("curtailment_recorded", start="2024-05-02T06:00", end="2024-05-02T13:00", average_m3_per_hour=4)
    started = start(SHIKOKU, terms={"capacity_m3_per_hour": 15, "equipment": ["air_conditioning"]})
    shared = [event("tariff_published", None, tariff=version), *averages("2024-05")]
    (content,) = contents(account(started, read("2024-05-10", 997), cut, shared))
    assert check_adds_up(content) >= {"旧約款の従量料金", "新約款の従量料金", "緊急調整割引額", "割引額（空調）"}


def test_the_unit_price_shows_its_adjustment_and_the_subsidy():
    subsidy = event("subsidy_announced", None, first_month="2024-05", last_month="2024-05", yen_per_m3=15)
    (content,) = contents(account(start(TSUYAMA), read("2024-05-10", 10), averages("2024-05", lng=79_300), subsidy))
    # 79,300 × 1.002 is 79,460, which is 1,000 above the base: 282.59 + 0.088 × 10 × 1.1 = 283.558.
    assert content["supply"]["unit_prices"] == {
        "subsidy_heading": "政府の支援による値引き",
        "rows": [["料金表A", "282.59", "+0.96", "△15.00", "268.55"]],
        "notes": [
            "平均原料価格 79,460円/t、基準平均原料価格 78,420円/t、原料価格変動額 +1,000円/t",
            "政府の支援により、1m³あたり15.00円（合計150円）を値引きしています。",
        ],
    }


def test_replaced_estimated_and_rolled_over_meters_are_marked():
    meters = [{"id": "a", "index": 100}, {"id": "b", "index": 9_990, "digits": 4}]
    swap = event("meter_replaced", date="2024-04-20", meter="a", final_index=110, new_meter={"id": "c", "index": 2})
    day = "2024-05-10"
    found = account(start(meters=meters), swap, read(day, 7, meter="c", estimated=True), read(day, 5, meter="b"))
    table = contents(found)[0]["supply"]["meters"]
    assert sorted(table["rows"]) == [
        ["a", "2024年4月20日 取外し", "100", "110", "10"],
        ["b", "指針が一巡", "9,990", "5", "15"],
        ["c", "2024年4月20日 取付け、推定", "2", "7", "5"],
    ]
    assert table["total"] == "30"


@pytest.mark.parametrize(("estimates", "periods", "share"), [([150], 2, "15"), ([150, 190], 3, "10")])
def test_an_over_estimate_says_how_many_periods_share_it(estimates, periods, share):
    # The meter starts at 100 and is at last read as 130, so every period since the start shares 30 m³.
    days = ["2024-05-10", "2024-06-10", "2024-07-10"]
    estimated = [read(day, index, estimated=True) for day, index in zip(days, estimates, strict=False)]
    found = account(start(meters=[{"id": "m", "index": 100}]), estimated, read(days[periods - 1], 130))
    tables = [content["supply"]["meters"] for content in contents(found)]
    assert [table["total"] for table in tables] == [share] * periods
    for table in tables:
        assert table["rows"][0][1].endswith(f"{periods}期間の30m³を等分")
        assert table["notes"][-1] == f"推定の指針が実際を上回ったため、{periods}期間のご使用量を等分しています。"


def test_the_chart_has_the_twelve_months_up_to_the_bill_and_none_after():
    charts = [each["supply"]["chart"] for each in contents(account(start(), reads("2024-05", range(15))))]
    assert [bar["label"] for bar in charts[1]] == [""] * 10 + ["0", "1"]
    assert [bar["tenths"] for bar in charts[13]] == list(range(20, 140, 10))
    assert [(bar["year"], bar["month"]) for bar in charts[13] if bar["year"]] == [("2024", "7"), ("2025", "1")]


def test_an_invoice_is_one_archival_page_with_all_that_a_qualified_invoice_needs(ledger):
    ledger.append([ISSUER, start(customer=CUSTOMER), MAY, read("2024-06-10", 61), pay("2024-06-01", 6_583)])
    ledger.run("2024-06-30")
    document = invoice_pdf(context_of(ledger).view(), 2)
    (text,) = pages_of(document)
    assert not missing(
        text,
        *("適格請求書", "試験ガス株式会社", "登録番号 T8700110005901", "試験銀行 本店 普通 1234567"),
        *("〒015-0000 見本県見本市2-3 見本 太郎 様", "第2号", "請求日 2024年6月10日"),
        *("2024年5月11日～2024年6月10日（31日間）", "m 30 61 31", "122.648円 × 31m³ 3,802.088", "10% 6,706"),
        *("遅収加算額", "10% 197", "ご請求金額 6,903", "10%対象 6,903 627"),
        # 30 June is a Sunday, and 6,706 × 1.03 = 6,907.18.
        *("（早収期限）2024年7月1日", "遅収料金 6,907円（うち消費税等 627円）", "差額の201円"),
    )
    assert "ではありません" not in text
    reader = PdfReader(io.BytesIO(document))
    (page,) = reader.pages
    assert (round(page.mediabox.width), round(page.mediabox.height)) == A4_POINTS
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("2", "B")
    assert "/OutputIntents" in reader.root_object
    assert reader.metadata["/CreationDate"].startswith("D:20240630")
    (font,) = page["/Resources"]["/Font"].values()
    assert "/FontFile3" in font["/DescendantFonts"][0]["/FontDescriptor"]


def test_late_interest_after_the_last_bill_has_its_own_invoice_outside_the_tax(ledger):
    ledger.append([ISSUER, start(GENERAL), MAY, end("2024-05-10"), *averages("2024-05", lng=65_000)])
    ledger.run("2024-05-10")
    ledger.append(pay("2024-07-10", 6_820))
    ledger.run("2024-07-31")
    assert not missing(printed(ledger, 1), "10%対象 6,820 620", "1日あたり0.0274%の延滞利息", "10日以内")
    # 6,200 × 30 days × 0.0274% = 50.96.
    text = printed(ledger, 2)
    assert not missing(text, "延滞利息", "遅延日数 30日", "消費税の対象外 50", "ご契約の終了日 2024年5月10日")
    assert "基本料金" not in text


def test_a_correction_names_the_original_both_figures_and_the_cause(ledger):
    ledger.append([ISSUER, start(), MAY, JUNE])
    ledger.run("2024-06-30")
    ledger.append(first := corrected(MAY, index=40, reason="指針の読み誤り"))
    ledger.run("2024-07-01")
    ledger.append(corrected(first, index=30, reason="再確認"))
    ledger.run("2024-07-02")
    assert not missing(
        printed(ledger, 4),
        *("訂正請求書", "2024年6月10日付の請求書（第2号）", "検針（2024年5月10日）の訂正：指針の読み誤り"),
        *(
            "10% 6,583 5,356 △1,227",
            "10%対象 △1,227 △112",
            "10%対象 5,356 486",
            "20m³（訂正前 30m³）",
            "T8700110005901",
        ),
    )
    assert not missing(printed(ledger, 3), "6,583 7,809 +1,226", "次回のガス料金とあわせて")
    assert not missing(printed(ledger, 6), "（第2号）", "第4号による訂正後", "5,356 6,583 +1,227", "再確認")


def test_a_contract_that_was_voided_whole_still_gets_its_correction(ledger):
    ledger.append([started := start(), MAY])
    ledger.run("2024-05-31")
    ledger.append([void(MAY), void(started)])
    ledger.run("2024-06-01")
    assert not missing(printed(ledger, 2), "見本 太郎 様", "6,583 0 △6,583", "検針（2024年5月10日）の取消し：a mistake")


def test_the_same_invoice_gives_the_same_bytes_whatever_comes_later(ledger, url, tmp_path):
    ledger.append([started := start(), MAY, JUNE])
    ledger.run("2024-06-30")
    before = [invoice_pdf(context_of(ledger).view(), number) for number in (1, 2)]
    assert not missing(pages_of(before[0])[0], "この請求書は適格請求書ではありません")
    ledger.append([ISSUER, JULY, corrected(MAY, index=40), corrected(started, customer={"name": "別人"})])
    ledger.run("2024-07-31")
    view = context_of(ledger).view()
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lambda number: invoice_pdf(view, number), [1, 2] * 4)) == before * 4
    assert command("pdf", 1, "-o", tmp_path / "1.pdf", url=url, TZ="America/Lima").status == 0
    assert (tmp_path / "1.pdf").read_bytes() == before[0]


def test_each_invoice_keeps_its_customer_until_the_details_are_erased(cli, ledger):
    transfer = event("contract_transferred", date="2024-05-20", customer={"name": "後継 次郎"})
    ledger.append([start(customer=CUSTOMER), MAY, transfer, JUNE, end("2024-06-10"), pay("2024-05-10", 13_166)])
    ledger.run("2024-06-30")
    assert ("見本太郎様" in printed(ledger, 1), "後継次郎様" in printed(ledger, 2)) == (True, True)
    cli("forget", "C")
    text = printed(ledger, 1)
    assert "（消去済み）" in text
    assert "見本" not in text


def addressed_to(**customer):
    (content,) = contents(account(start(customer=customer), MAY))
    return typeset_invoices([content], Window())


@pytest.mark.parametrize(
    "name",
    [
        '#panic("x") *b* _i_ $x^2$ <l> @r `c` \\u{41} ]] // -- ... \'q\' = <b>&amp; {0} #read("/x")',
        r'\"))) #panic() \\" \n \u0041 ' + "\\",
        "髙橋 山﨑 ① 𠮷田 ﾔﾏﾀﾞ 葛\U000e0100城",
    ],
)
def test_a_name_is_printed_as_it_was_written(name):
    (text,) = pages_of(addressed_to(name=name))
    assert not missing(text, f"{name}様")


def test_a_character_that_the_font_lacks_is_spelled_out():
    (text,) = pages_of(addressed_to(name="金😀한\x07\u202e\ue000山\U000e01ef"))
    assert "金[U+1F600][U+D55C][U+0007][U+202E][U+E000]山[U+E01EF]様" in text


def test_the_longest_name_and_address_flow_on_and_stay_within_the_margins():
    document = addressed_to(name="W" * 2_000, address="龘町\n" * 100 + "邑" * 1_700)
    pages = pages_of(document)
    assert ("".join(pages).count("W"), "".join(pages).count("邑")) == (2_000, 1_700)
    assert len(pages) > 2
    lines = [line for page in PdfReader(io.BytesIO(document)).pages for line in page.extract_text().split("\n")]
    assert max(line.count("W") for line in lines) < 40


def test_many_meters_flow_on_to_further_pages_under_their_heading():
    names = [f"M{number:03}" for number in range(100)]
    started = start(meters=[{"id": name, "index": 0} for name in names])
    (content,) = contents(account(started, [read("2024-05-10", 1, meter=name) for name in names]))
    pages = pages_of(typeset_invoices([content], Window()))
    assert not missing("".join(pages), *names, "2,904.00円 × 100個")
    assert "メーター番号" in pages[1]
    assert f"2/{len(pages)}" in pages[1]


def test_in_one_file_each_page_has_the_footer_of_its_own_invoice():
    (short,) = contents(account(start(), MAY))
    long = {**short, "number": "77", "terms": ["あ\n" * 60]}
    alone = [page for content in (long, short) for page in pages_of(typeset_invoices([content], Window()))]
    assert len(alone) > 2 and pages_of(typeset_invoices([long, short], Window())) == alone


def test_an_unknown_invoice_is_an_error_and_writes_nothing(cli, ledger, tmp_path):
    position = ledger.append([start(), MAY]).position
    ledger.run("2024-05-31")
    with pytest.raises(NotFound):
        invoice_pdf(context_of(ledger).view(known_at=position), 1)
    assert "there is no invoice 2" in cli("pdf", 2, "-o", tmp_path / "a.pdf", status=1).err
    assert "cannot write" in cli("pdf", 1, "-o", tmp_path / "absent" / "a.pdf", status=1).err
    for arguments in ([], [1, "--month", "2024-05"], ["--month", "2024-13"]):
        cli("pdf", *arguments, "-o", tmp_path / "a.pdf", status=2)
    assert "No invoices" in cli("pdf", "--month", "2024-06", "-o", tmp_path / "june").err
    assert not list(tmp_path.iterdir())


def test_a_month_is_written_but_for_the_invoices_that_fail(cli, ledger, tmp_path, monkeypatch):
    ledger.append(households(4, months=2))
    ledger.run("2024-06-30")
    (tmp_path / "invoice-00000004.pdf").mkdir()
    monkeypatch.setattr(batch, "invoice_content", lambda reader, n: 1 / 0 if n == 2 else invoice_content(reader, n))
    failed = cli("pdf", "--month", "2024-06", "-o", tmp_path, status=1).err
    assert not missing(squeezed(failed), "invoice 2: ZeroDivisionError", "invoice 4: cannot write", "Wrote 2 invoices")
    written = {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}
    assert written == {f"invoice-0000000{n}.pdf": invoice_pdf(context_of(ledger).view(), n) for n in (6, 8)}


def test_other_processes_write_the_same_documents(cli, ledger, tmp_path, monkeypatch):
    ledger.append(households(6))
    ledger.run("2024-05-31")
    monkeypatch.setattr(batch, "_INVOICES_A_UNIT", 1)
    cli("pdf", "--month", "2024-05", "-o", tmp_path / "may", "--workers", 2)
    written = [path.read_bytes() for path in sorted((tmp_path / "may").iterdir())]
    assert written == [invoice_pdf(context_of(ledger).view(), number) for number in range(1, 7)]


def test_without_the_extra_the_error_says_how_to_install_it(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    monkeypatch.setattr(typesetter, "_typesetter", cache(typesetter._Typesetter))
    assert "pip install '.[pdf]'" in cli("pdf", 1, "-o", tmp_path / "a.pdf", status=1).err


@pytest.mark.parametrize(
    ("name", "addressed"), [("見本株式会社", "見本株式会社御中"), ("見本株式会社 見本太郎", "見本太郎様")]
)
def test_a_company_is_addressed_as_one_unless_a_person_is_named(ledger, name, addressed):
    ledger.append([start(customer={"name": name}), MAY])
    ledger.run("2024-05-10")
    assert addressed in printed(ledger, 1)
