"""Subsidies and a notice's prices in a real ledger. tests/projections/test_price_notices.py has the figures."""

import io
import json

import pytest
from pypdf import PdfReader

from gasledger import Refused
from tests.support.events import YAMATO, YAMATO_TERMS, YURIHONJO, corrected, load_lines, read, start, void
from tests.support.price_notices import TARIFF, blended, printed, rates, subsidy, version
from tests.support.processes import ROOT


def text_of(document):
    return "".join(page.extract_text() for page in PdfReader(io.BytesIO(document)).pages)


def test_what_cannot_be_true_is_refused_with_its_field(ledger):
    ledger.append([version(), blended(67_250), printed("150.31", "135.46"), subsidy(15)])
    ledger.append(version(effective="2024-07-15", volume=rates("150", "140")))
    for sent, field in (
        (blended(67_260), "yen_per_tonne"),
        (blended(67_250, tariff="two-table"), "tariff"),
        (blended(67_250, tariff=YURIHONJO), "tariff"),
        (blended(67_250, version="2024-02-02"), "version"),
        (printed("150.32", "135.47"), "unit_prices"),
        (printed("150.31", month="2024-06"), "unit_prices"),
        (printed("155", "145", month="2024-07"), "version"),
        (subsidy(10, tariffs=[TARIFF]), "yen_per_m3"),
        (subsidy(15, grant_yen_per_m3=13), "yen_per_m3"),
        (subsidy(10, "2024-06", tariffs=["unknown"]), "tariffs"),
        (subsidy(3, funded_by="company", grant_yen_per_m3=3), "grant_yen_per_m3"),
    ):
        with pytest.raises(Refused) as refusal:
            ledger.append(sent)
        assert refusal.value.faults[0].field == field, sent


def test_what_may_be_wrong_gets_a_warning(ledger):
    ledger.append(version())
    large = YAMATO_TERMS | {"monthly_m3": [900_000] * 12, "annual_take_m3": 9_000_000}
    waived = {"eligibility_waived": "made up"}
    for sent, codes in (
        (blended(672_500), ["price_unconfirmed"]),
        (printed("150.31", "153.46", month="2024-06"), ["price_unconfirmed"]),
        (printed("135.31", "120.46", month="2024-07", deducted=15), ["prices_missing"]),
        (version(effective="2024-07-01", volume=rates("146.31", "131.46")), ["notice_figures_kept"]),
        (start(YAMATO, terms=large, **waived), ["may_be_exempt"]),
        (start(YAMATO, contract="D", terms=large | {"subsidy_exempt": True}, **waived), []),
    ):
        assert [warning.code for warning in ledger.append(sent).warnings] == codes, sent


def test_a_writer_records_an_average_but_decides_no_price(ledger, api):
    rebate = subsidy(3, funded_by="company")
    ledger.append([version(), rebate])
    api("/v1/events", [blended(67_250), subsidy(15)], role="writer")
    refused = blended(672_500, "2024-06", confirmed=True), printed("150.31", "135.46"), void(rebate)
    for sent in (*refused, subsidy(3, "2024-06", funded_by="company"), corrected(rebate, funded_by="government")):
        api("/v1/events", sent, role="writer", status=403)


def test_the_books_follow_the_grant_and_a_corrected_notice_reprices(ledger):
    national, average = subsidy(15), blended(57_250)
    ledger.append(
        [version(), average, national, subsidy(3, funded_by="company"), start(TARIFF), read("2024-05-10", 30)]
    )

    def balances():
        ledger.run("2024-05-11")
        totals = {row.account: row.debit - row.credit for row in ledger.report("trial-balance")}
        return totals["receivables"], totals["subsidy_receivable"]

    assert balances() == (4_969 - 540, 450)
    ledger.append(corrected(national, grant_yen_per_m3="13.64"))
    assert balances() == (4_969 - 540, 409)
    ledger.append(corrected(average, yen_per_tonne=67_250))
    assert balances() == (5_237 - 540, 409)
    texts = [text_of(ledger.invoice_pdf(invoice.number)) for invoice in ledger.invoices()]
    assert "平均原料価格（2024年5月）" in texts[-1].replace(" ", "")
    assert ledger.price_notice(TARIFF, "2024-05").fixed
    ledger.verify()


def test_the_notice_is_the_same_on_every_front_end(ledger, api, cli, tmp_path):
    ledger.append([version(name="#見本 <b>"), blended(57_250, "2024-04"), printed("150.31", "135.46")])
    command, route = ("price-notice", TARIFF, "2024-05", "--usage", 10), f"/v1/tariffs/{TARIFF}/prices/2024-05/notice"
    found = ledger.price_notice(TARIFF, "2024-05", usage=10).to_json()
    # 759 + 150.31 × 10 = 2,262.1, and 759 + 145.31 × 10 = 2,212.1.
    assert found["household"] == {"usage_m3": 10, "amount": 2_262, "previous_amount": 2_212, "change": 50}
    assert found == json.loads(cli(*command, "--json").out) == api(f"{route}?usage=10").json()
    assert "+50 yen" in cli(*command).out
    cli(*command, "-o", tmp_path / "n.csv")
    assert "B,,1056,130.46,135.46,135.46,130.46,5" in (tmp_path / "n.csv").read_text(encoding="utf-8")
    cli(*command, "-o", tmp_path / "n.pdf")
    document = (tmp_path / "n.pdf").read_bytes()
    assert document == ledger.price_notice_pdf(TARIFF, "2024-05", usage=10) == api(f"{route}/pdf?usage=10").content
    assert all(words in text_of(document) for words in ("単位料金のお知らせ", "#見本 <b>", "2,262", "+5.00"))
    assert api(f"/v1/tariffs/{TARIFF}/prices/2024-06/notice", status=404).json()["code"] == "prices_missing"
    assert "usage" in cli("price-notice", TARIFF, "2024-05", "--usage", "many", status=1).err


def test_the_example_subsidies_reach_march_2027(ledger):
    ledger.append(load_lines(ROOT / "examples" / "subsidies.jsonl"))
    months = ("2026-07", "2026-08", "2026-09", "2026-10", "2026-11", "2027-01", "2027-02", "2027-03")
    assert [ledger.prices(YURIHONJO, month).subsidy_yen_per_m3 for month in months] == [0, 14, 18, 14, 0, 4, 18, 18]
