"""Convenience stores: the slip on an invoice, and the agent's results."""

import shutil
import subprocess
from datetime import date

import pytest
import zxingcpp

from projections.receipts.barcode import Barcode, check_digit
from tests.support.books import balances
from tests.support.events import pay, read, start
from tests.support.mandates import mandate
from tests.support.money_files import policy, store_codes, store_file

BILL, DAY = 6_583, "2024-05-20"
# 91, the issuer, the client, invoice 1, no reissue, 30 May 2024, no stamp and 6,583 yen.
FIRST = "".join(["91", "912345", "01234", "0000000000000001", "0", "240530", "0", "006583"])
FIRST += check_digit(FIRST)
FOREIGN = "9191234599999000000000000000102405300000700"
FOREIGN += check_digit(FOREIGN)


@pytest.fixture
def billed(ledger):
    ledger.append([store_codes(), start(), read("2024-05-10", 30)])
    ledger.run("2024-05-10")
    return ledger


@pytest.fixture
def agent(billed, tmp_path):
    def send(*rows):
        (path := tmp_path / "store.csv").write_bytes(store_file(rows))
        return billed.import_store_receipts(path)

    return send


def scanned(document):
    """The barcodes on the last page, printed at 300 dpi."""
    image = subprocess.run(["pdftoppm", "-r", "300", "-gray"], input=document, capture_output=True, check=True).stdout
    _, size, _, pixels = image[image.rindex(b"P5\n") :].split(b"\n", 3)
    width, height = map(int, size.split())
    return zxingcpp.read_barcodes(memoryview(pixels).cast("B", (height, width)))


def test_the_published_example_has_its_check_digit():
    example = Barcode("912345", "01234", 5678901234567890, 1, date(2001, 3, 31), False, 123_000)
    assert example.digits == "91912345012345678901234567890101033101230003"


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs poppler")
def test_the_barcode_is_read_back_from_the_rendered_invoice_and_reminder(billed):
    (found,) = scanned(billed.invoice_pdf(1))
    assert (found.text, found.symbology_identifier) == (f"(91){FIRST[2:]}", "]C1")
    corners = found.position
    assert (corners.top_right.x - corners.top_left.x) / 300 * 25.4 + 2 * 2.54 < 60
    billed.append([policy(), pay(DAY, 583)])
    billed.run("2024-06-09")
    (found,) = scanned(billed.reminders_pdf("2024-06-09"))
    assert found.text[:-1] == f"(91){FIRST[2:29]}29999990006000"


def test_who_gets_a_slip_and_when_it_needs_a_stamp(ledger):
    ledger.append([start(contract="early"), read("2024-05-09", 30, "early")])
    ledger.run("2024-05-09")
    # 2,904 + 122.648 a m³: 424 m³ are 54,906 yen, or 49,915 before tax; 425 are 55,029, or 50,027; 2,423 are 300,080.
    usage = {"debit": 30, "prepaid": 30, "plain": 424, "stamp": 425, "too much": 2_423}
    ledger.append(sent for name, m3 in usage.items() for sent in (start(contract=name), read("2024-05-10", m3, name)))
    ledger.append([store_codes(valid_days=None), mandate("2024-04-11", "debit"), pay("2024-05-01", BILL, "prepaid")])
    ledger.run("2024-05-10")
    rows = {row.contract: (row.method, row.barcode and row.barcode[30:43]) for row in ledger.report("print-data")}
    assert rows == {
        "early": ("transfer", None),
        "debit": ("direct_debit", None),
        "prepaid": ("none", None),
        "plain": ("store", "9999990054906"),
        "stamp": ("store", "9999991055029"),
        "too much": ("transfer", None),
    }


def test_a_payment_counts_once_from_the_day_it_was_paid(billed, agent):
    assert agent(("01", DAY, FIRST), ("01", DAY, FOREIGN)).matched == 1
    assert agent(("02", DAY, FIRST), ("02", DAY, FOREIGN), ("01", DAY, FIRST)).appended == 0
    assert str(billed.statement("C").charges[0].paid_on) == DAY
    assert (balances(billed)["cash"], balances(billed)["suspense"]) == (BILL + 700, -700)


@pytest.mark.parametrize(
    ("files", "cash"),
    [(["01 03"], 0), (["01", "03"], 0), (["03", "01"], 0), (["01 02 03"], 0), (["01 03 01", "02"], BILL)],
)
def test_a_withdrawal_undoes_a_provisional_report_in_any_order(billed, agent, files, cash):
    for _ in range(2):
        results = [agent(*((kind, DAY, FIRST) for kind in file.split())) for file in files]
        assert balances(billed).get("cash", 0) == cash
    assert [(result.appended, result.warnings) for result in results] == [(0, ())] * len(files)


def test_a_post_offices_correction_replaces_the_amount_or_gets_a_warning(billed, agent):
    assert [warning.code for warning in agent(("22", DAY, FIRST, 6_000)).warnings] == ["unknown_receipt"]
    for appended in (3, 0):
        assert agent(("12", DAY, FIRST), ("22", DAY, FIRST, 6_000)).appended == appended
    assert (agent(("22", DAY, FIRST, 5_000)).withdrawn_yen, balances(billed)["cash"]) == (6_000, 5_000)


def test_a_wrong_check_digit_goes_to_suspense(agent):
    result = agent(("01", DAY, FIRST[:-1] + str(9 - int(FIRST[-1]))))
    assert (result.unidentified, [warning.code for warning in result.warnings]) == (1, ["bad_check_digit"])


def test_a_file_whose_headings_were_garbled_is_read_by_the_agents_order(billed, tmp_path):
    (path := tmp_path / "store.csv").write_text(store_file([("01", DAY, FIRST)]).decode(errors="replace"))
    assert billed.import_store_receipts(path).matched_yen == BILL
