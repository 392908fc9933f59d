"""What an invoice says of the account, corrections in edition 2, reissues, and printing many.

On Yurihonjo, 30 m³ cost 2,904 + 122.648 × 30 = 6,583, with 598 of tax.
"""

import io
import re

import pytest
from pypdf import PdfReader

from gasledger import BadInput, NotAllowed, NotFound
from gasledger.documents import batch
from tests.support.books import balances
from tests.support.events import GENERAL, averages, corrected, end, event, one_off, pay, read, reads, start, void
from tests.support.tables import assert_equals_a_replay

BILL = 6_583
ISSUER = event(
    "issuer_registered",
    None,
    name="架空ガス",
    registration_number="T8000000000001",
    payment_instructions="お振込先：架空",
)
ACCOUNT = {"bank_code": "0001", "branch_code": "001", "account_type": "ordinary", "account_number": "1234567"}
STARTED, READ = start(), read("2024-05-10", 30)


def pages_of(document):
    return [re.sub(r"\s", "", page.extract_text()) for page in PdfReader(io.BytesIO(document)).pages]


def text(ledger, number):
    return "".join(pages_of(ledger.invoice_pdf(number)))


def account_of(ledger, number):
    row = next(row for row in ledger.report("print-data") if row.number == number)
    return row.balance_before, row.to_pay, row.method


@pytest.fixture
def may(ledger):
    ledger.append([ISSUER, STARTED, READ])
    ledger.run("2024-05-10")
    return ledger


@pytest.mark.parametrize(
    ("paid", "account", "said", "unsaid"),
    [
        (BILL, (0, BILL, "transfer"), ["お振込先", "遅収料金"], ["未払額", "お預かり金"]),
        (583, (6_000, 12_583, "transfer"), ["前回までの未払額", "12,583", "お振込先"], ["お預かり金"]),
        (7_000, (-417, 6_166, "transfer"), ["お預かり金の充当", "△417", "6,166", "お振込先"], ["未払額"]),
        (14_000, (-7_417, 0, "none"), ["お支払いいただく金額はありません", "834"], ["お振込先", "遅収", "お支払期限"]),
    ],
)
def test_an_invoice_shows_the_account_as_it_was_known(may, paid, account, said, unsaid):
    may.append([pay("2024-05-20", paid), read("2024-06-10", 60)])
    may.run("2024-06-10")
    document, printed = may.invoice_pdf(2), text(may, 2)
    assert account_of(may, 2) == account
    assert [words for words in said if words not in printed] + [words for words in unsaid if words in printed] == []
    may.append(pay("2024-06-01", 100))
    assert may.invoice_pdf(2) == document


def test_a_customer_on_direct_debit_is_not_shown_our_bank_account(ledger):
    ledger.append([ISSUER, STARTED, *reads("2024-05", [30, 30])])
    ledger.append(event("debit_mandate_given", date="2024-04-11", account=ACCOUNT | {"holder": "ﾐﾎﾝ"}))
    ledger.run("2024-06-10")
    assert "口座振替" in text(ledger, 1) and "お振込" not in text(ledger, 1)
    # The first invoice of the same run is unpaid before the second.
    assert account_of(ledger, 2) == (BILL, 2 * BILL, "direct_debit")


def test_next_months_unit_prices_are_shown_if_they_were_known(ledger):
    ledger.append([start(GENERAL), *reads("2024-05", [30, 30]), *averages("2024-05", lng=65_000)])
    ledger.append(averages("2024-06", lng=66_000))
    ledger.run("2024-06-10")
    # 187 + 0.082 × 10 × 1.1 = 187.902
    assert re.search("2024年6月検針分の単位料金.*料金表B187.90円", text(ledger, 1))
    assert "検針分の単位料金" not in text(ledger, 2)


def test_edition_1_shows_no_account(ledger):
    ledger.adopt_rules(1, "2024-01-01")
    ledger.append([ISSUER, STARTED, READ, pay("2024-05-01", 9_000)])
    ledger.run("2024-05-10")
    assert "お振込先" in text(ledger, 1) and "お預かり金" not in text(ledger, 1)


@pytest.mark.parametrize(("edition", "tax", "left"), [(1, -44, 1), (2, -45, 0)])
def test_a_corrections_tax_is_that_of_the_corrected_total_in_edition_2(may, edition, tax, left):
    may.adopt_rules(edition, "2024-05-11")
    # 2,904 + 122.648 × 26 = 6,092, which has 553 of tax. The difference of 491 has 44 by itself.
    may.append(lowered := corrected(READ, index=26))
    may.run("2024-05-11")
    assert list(may.invoices())[-1].tax == tax
    assert ("訂正後の税率ごとの合計" in text(may, 2), "適格返還請求書" in text(may, 2)) == (edition == 2,) * 2
    may.append(void(lowered))
    may.run("2024-05-12")
    assert (-balances(may).get("consumption_tax", 0), may.verify().invoices) == (left, 3)


@pytest.mark.parametrize(("edition", "name"), [(1, "新 花子"), (2, "改姓 太郎")])
def test_a_correction_goes_to_the_recipient_of_the_original_in_edition_2(may, edition, name):
    may.adopt_rules(edition, "2024-05-11")
    may.append(
        [
            event("customer_updated", date="2024-05-12", customer={"name": "改姓 太郎"}),
            event("contract_transferred", date="2024-05-20", customer={"name": "新 花"}),
            event("customer_updated", date="2024-05-20", customer={"name": "新 花子"}),
            corrected(READ, index=20),
        ]
    )
    may.run("2024-05-25")
    assert list(may.invoices())[-1].customer == name
    assert account_of(may, 2) == (None, None, None)


def test_a_reissue_mends_the_particulars_and_posts_nothing(may, cli, api, url):
    before, first = balances(may), may.invoice_pdf(1)
    may.append(
        [corrected(ISSUER, registration_number="T7000000000002"), corrected(STARTED, customer={"name": "正 太郎"})]
    )
    assert cli("reissue", 1, "--reason", "宛名の誤り", "--dry-run", "--json").lines[0]["number"] == 2
    api("/v1/invoices/1/reissues", {"reason": "宛名の誤り"}, role="auditor", status=403)
    assert api("/v1/invoices/1/reissues", {"reason": "宛名の誤り"}).json()["number"] == 2
    assert "already reissued" in cli("reissue", 2, "--reason", "宛名の誤り").out
    printed = text(may, 2)
    assert all(words in printed for words in ("第2号", "（第1号）", "正太郎", "T7000000000002", "6,583", "宛名の誤り"))
    assert "見本" not in printed and (balances(may), may.invoice_pdf(1)) == (before, first)
    may.append(read("2024-06-10", 60))
    may.run("2024-06-10")
    assert may.reissue(3, "紛失").warnings
    may.append(pay("2024-06-15", BILL, invoice=4))
    assert [(each.number, each.original, each.status) for each in may.invoices(newest_first=True)] == [
        (4, 3, "reissue"),
        (3, None, "paid"),
        (2, 1, "reissue"),
        (1, None, "unpaid"),
    ]
    assert [bool(charge.paid_on) for charge in may.statement("C").charges] == [False, True]
    may.run("2024-06-30")
    assert may.verify().invoices == 4
    assert_equals_a_replay(may, url, "2024-06-30")


def test_a_reissue_follows_a_transfer_that_was_recorded_late_and_so_do_later_corrections(may):
    may.append(event("contract_transferred", date="2024-04-20", customer={"name": "新 花子"}))
    may.reissue(1, "名義変更の反映")
    may.append(corrected(READ, index=20))
    may.run("2024-05-25")
    assert [invoice.customer for invoice in may.invoices()] == ["見本 太郎", "新 花子", "新 花子"]


def test_what_cannot_be_reissued_is_refused(may, cli):
    with pytest.raises(NotFound):
        may.reissue(9, "x")
    with pytest.raises(BadInput, match="reason"):
        may.reissue(1, "")
    may.append([end("2024-05-10"), pay("2024-05-11", BILL)])
    may.run("2024-05-11")
    cli("forget", "C")
    with pytest.raises(NotAllowed, match="forgotten"):
        may.reissue(1, "x")


def test_lists_say_what_is_left_of_each_invoice(ledger, api):
    ledger.append([STARTED, *reads("2024-05", [30] * 4)])
    ledger.run("2024-08-10")
    ledger.append([event("debt_written_off", date="2024-08-11", amount=BILL, reason="x"), pay("2024-08-12", 7_000)])
    assert [(each.status, each.unpaid) for each in ledger.invoices()] == [
        ("written_off", 0),
        ("paid", 0),
        ("partly_paid", 2 * BILL - 7_000),
        ("unpaid", BILL),
    ]
    page = api("/v1/invoices?newest_first=true&limit=2&after=4").json()
    assert ([each["number"] for each in page["invoices"]], page["next"]) == ([3, 2], 2)


def test_a_day_or_a_month_is_one_file_to_print(may, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "_INVOICES_A_PART", 2)
    may.append([each for name in "ABD" for each in (start(contract=name), read("2024-05-11", 30, name))])
    may.append([one_off("2024-05-01", 108, "A", tax_percent=8) for _ in range(40)])
    may.run("2024-05-12")
    cli("pdf", "--day", "2024-05-12", "--one-file", "-o", tmp_path / "day.pdf")
    pages = pages_of((tmp_path / "day.pdf").read_bytes())
    assert [re.findall(r"第(\d)号(\d/\d)", page)[-1] for page in pages] == [
        ("2", "1/2"),
        ("2", "2/2"),
        ("3", "1/1"),
        ("4", "1/1"),
    ]
    assert "※は軽減税率" in pages[0] and "※" not in pages[2]
    assert may.write_print_file(tmp_path / "may.pdf", month="2024-05").written == (1, 2, 3, 4)
    (row,) = cli("report", "print-data", "--day", "2024-05-10", "--json").lines
    assert (row["meters"], row["taxes"]) == ("m 0→30", "10%対象 6,583円（うち消費税等 598円）")


def test_the_address_moves_by_the_offset(may, monkeypatch):
    def place():
        found = []
        (page,) = PdfReader(io.BytesIO(may.invoice_pdf(1))).pages
        page.extract_text(visitor_text=lambda words, at, *_: "見本 太郎" in words and found.append(at[4:]))
        return found[0]

    x, y = place()
    monkeypatch.setenv("GASLEDGER_WINDOW_OFFSET", "10,25.4")
    # In points, of which an inch has 72.
    assert place() == pytest.approx([x + 720 / 25.4, y - 72], abs=0.1)
    monkeypatch.setenv("GASLEDGER_WINDOW_OFFSET", "10mm")
    with pytest.raises(BadInput, match="GASLEDGER_WINDOW_OFFSET"):
        place()
