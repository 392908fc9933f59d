"""A clerk does the tutorial's month in Chromium, in Japanese. Every page on the way passes the accessibility check.

With CONSOLE_PICTURES set to a folder, a picture of each page is saved there. Those of the guide are taken so.
"""

import csv
import io
import subprocess

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.browser import browser_window, needs_chromium, take_picture
from tests.support.console import english_in
from tests.support.events import load_lines
from tests.support.processes import ROOT
from tests.support.service import make_tokens, serving

EXAMPLES = ROOT / "examples"
MONTH = EXAMPLES / "month"
# Five homes use 30 m³ each, and the inn 2,000 m³ for 19,470 + 132 × 2,000 yen.
HOME, INN = 6_583, 283_470
BILLED = 5 * HOME + INN


class Clerk:
    def __init__(self, page):
        self.page, self.problems = page, []

    def look(self, name):
        """Check the page, and perhaps take its picture."""
        for violation in Axe().run(self.page).response["violations"]:
            self.problems.append((name, violation["id"], [node["html"] for node in violation["nodes"]][:3]))
        self.problems += [(name, text) for text in english_in(self.page.content())]
        if self.page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            self.problems.append((name, "wider than the window"))
        take_picture(self.page, name)

    def follow(self, words, exact=True):
        self.page.get_by_role("link", name=words, exact=exact).first.click()

    def press(self, words):
        self.page.get_by_role("button", name=words, exact=True).last.click()

    def fill(self, **by_label):
        for label, text in by_label.items():
            self.page.locator("main").get_by_label(label).first.fill(text)

    def sees(self, words):
        expect(self.page.locator("main")).to_contain_text(words, timeout=20_000)

    def is_next(self, step):
        expect(self.page.get_by_role("status")).to_have_text(f"次の作業： {step}")

    def upload(self, link, path):
        self.follow(link)
        self.page.locator("input[type=file]").set_input_files(path)
        self.press("プレビュー")

    def confirm(self):
        self.sees("プレビューです")
        self.press("確定して記録")
        self.sees("完了しました")

    def download(self):
        self.sees("完了しました")
        with self.page.expect_download() as started:
            self.follow("をダウンロード", exact=False)
        return started.value.path()

    def back(self):
        self.follow("月次業務に戻る")


@pytest.mark.slow
@needs_chromium
def test_a_month_from_the_reads_to_the_journal(ledger, url, tmp_path):
    ledger.append(load_lines(MONTH / "setup.jsonl"))
    for kind in ("contracts", "mandates"):
        ledger.import_table(kind, MONTH / f"{kind}.csv")
    with serving(url) as service, browser_window("ja-JP") as window:
        clerk = Clerk(page := window.new_page())
        page.goto(f"{service.address}/month?month=令和6年5月")
        clerk.look("sign-in")
        clerk.fill(トークン=make_tokens(url)["operator"])
        clerk.press("サインイン")
        month_page = page.url

        clerk.is_next("原料価格")
        clerk.upload("平均価格の取込み", MONTH / "prices.csv")
        clerk.confirm()
        clerk.back()

        clerk.is_next("検針")
        clerk.look("month-begun")
        faulty = tmp_path / "検針.csv"
        faulty.write_text("契約番号,検針日,指針\nT-1,2024/5/32,1030\nT-9,2024/5/10,5\n", encoding="cp932")
        clerk.upload("検針データの取込み", faulty)
        clerk.sees("誤りが2件あるため")
        expect(page.get_by_role("row").filter(has_text="T-9")).to_contain_text("3")
        clerk.look("upload-faults")
        clerk.follow("やり直す")
        clerk.look("upload")
        page.locator("input[type=file]").set_input_files(MONTH / "reads.csv")
        clerk.press("プレビュー")
        clerk.sees("記録する件数 6件")
        clerk.look("upload-preview")
        clerk.confirm()
        clerk.back()

        clerk.is_next("請求処理")
        clerk.follow("請求前チェックの実行")
        clerk.fill(対象日="R6.5.10")
        clerk.press("実行")
        clerk.sees("発行する請求書 6件")
        assert not list(ledger.invoices())
        clerk.back()
        clerk.follow("請求処理の実行")
        page.locator("main").get_by_label("カレンダー").fill("2024-05-10")
        clerk.look("run")
        clerk.press("プレビュー")
        clerk.sees(f"{BILLED:,}円")
        clerk.look("run-preview")
        clerk.confirm()
        clerk.back()

        clerk.is_next("請求書の印刷")
        clerk.follow("請求書PDFの作成")
        clerk.press("実行")
        # The work goes on without its tab.
        page.wait_for_url("**/task?*")
        clerk.look("print")
        page.close()
        clerk.page = page = window.new_page()
        page.goto(month_page)
        page.locator("#tasks").get_by_role("link", name="請求書PDFの作成").click()
        assert clerk.download().read_bytes().startswith(b"%PDF")
        clerk.back()

        clerk.is_next("口座振替の請求")
        clerk.follow("振替請求データの作成")
        clerk.fill(振替日="2024/5/27")
        clerk.press("プレビュー")
        clerk.sees(f"2件、{2 * HOME:,}円")
        clerk.look("debits-preview")
        clerk.confirm()
        bank = subprocess.run(
            ["sh", EXAMPLES / "debit/pretend_bank.sh", clerk.download()], capture_output=True, check=True
        )
        (tmp_path / "result.txt").write_bytes(bank.stdout)
        clerk.back()

        clerk.is_next("口座振替の結果")
        clerk.upload("振替結果の取込み", tmp_path / "result.txt")
        clerk.sees("振替不能 1件")
        clerk.confirm()
        clerk.back()

        clerk.is_next("入金")
        for link, path in (
            ("銀行の入金明細", MONTH / "bank.csv"),
            ("コンビニ収納データ", EXAMPLES / "money/stores.csv"),
        ):
            clerk.upload(f"{link}の取込み", path)
            clerk.confirm()
            clerk.back()
        clerk.is_next("入金")
        clerk.look("month")
        clerk.follow("不明入金")
        clerk.look("suspense")
        page.locator(".candidate").filter(has_text="試作 三郎").get_by_role("link", name="消し込む").click()
        clerk.press("影響を確認")
        clerk.look("assign-preview")
        clerk.press("確定して記録")
        clerk.look("event")
        page.goto(month_page)

        clerk.is_next("督促")
        clerk.follow("督促状の発行（請求処理）")
        clerk.fill(対象日="2024/5/31")
        clerk.press("プレビュー")
        clerk.confirm()
        clerk.back()
        clerk.is_next("督促")
        clerk.follow("2024-05-31発行分のPDF（1件）")
        clerk.press("実行")
        assert clerk.download().read_bytes().startswith(b"%PDF")
        clerk.back()

        clerk.is_next("月次締め")
        clerk.follow("月次締めの実行")
        clerk.press("プレビュー")
        clerk.sees("締めは取り消せません")
        clerk.look("close-preview")
        clerk.confirm()
        clerk.back()

        clerk.is_next("会計ソフトへの連携")
        clerk.follow("仕訳ファイルの作成")
        page.get_by_label("会計ソフト").select_option(label="弥生会計")
        clerk.press("実行")
        rows = list(csv.reader(io.StringIO(clerk.download().read_bytes().decode("cp932"))))
        clerk.look("journal-file")
        clerk.back()
        clerk.sees("いま行う作業はありません")

        look_around(clerk, service.address)

    # In Yayoi's layout, column 5 is the debit's account and 9 its amount, and 11 and 15 are the credit's.
    assert sum(int(row[8]) for row in rows if row[4] == "売掛金") == BILLED
    # All paid but T-2, whose debit failed.
    assert sum(int(row[14]) for row in rows if row[10] == "売掛金") == BILLED - HOME
    assert not clerk.problems


def look_around(clerk, site):
    """Find a caller, and open each other kind of page."""
    clerk.follow("契約")
    clerk.look("contracts")
    clerk.fill(ふりがな="きょうこ")
    clerk.press("検索")
    clerk.follow("T-2")
    clerk.sees("000-555-0102")
    clerk.look("contract")
    clerk.follow("転出と転入")
    clerk.fill(日付="2024/6/5", 指針="1,0,4", 契約番号="T-7", 氏名="転入 四郎")
    clerk.press("影響を確認")
    clerk.look("move-faults")
    clerk.fill(指針="1040")
    clerk.press("影響を確認")
    clerk.sees("2024-06-06")
    clerk.look("move-preview")
    addresses = {
        "overview": "/?as_of=2024-06-30",
        "attention": "/attention",
        "inn": "/contract?id=T-6&as_of=2024-06-01",
        "charge": "/charge?contract=T-6&key=bill/2024-05-10",
        "invoices": "/invoices",
        "invoice": "/invoice?number=6",
        "trial-balance": "/reports?report=trial-balance&month=2024-05",
        "journal": "/reports?report=journal&account=cash&sort=-debit",
        "overdue": "/reports?report=overdue&as_of=2024-06-30",
        "reading-list": "/reports?report=reading-list",
        "tariffs": "/tariffs",
        "tariff": "/tariff?id=example-general",
        "prices": "/prices?tariff=example-general&month=2024-05",
        "events": "/events",
        "compare": "/compare?from_as_of=2024-05-01",
        "change": "/record?form=contract_changed&contract=T-6",
        "mandate": "/record?form=debit_mandate_given&contract=T-3",
        "decide": "/decide?action=acknowledge&contract=T-2&key=debit_failed/2024-05-27",
        "error": "/contract?id=Z",
    }
    for name, address in addresses.items():
        clerk.page.goto(site + address)
        clerk.look(name)
