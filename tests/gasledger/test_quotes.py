"""Quotes and the check of tariff files, through the command line, HTTP and Python."""

import json
from datetime import date
from decimal import Decimal

import pytest

from gasledger import BadInput, FigureMissing
from gasledger.files.tariff_files import as_toml
from tariffs.schema.files import parse_tariff
from tests.support.events import event
from tests.support.processes import ROOT

EXAMPLES = ROOT / "examples" / "tariffs"
OSAKA = EXAMPLES / "notice-osaka.toml"
MAY = ("--month", "2025-05", "--average-price", 97_000)
PLAN = """
id = "made-up"
name = "made up"
company = "made up"
effective = 2024-01-01
tax = { clause = "1", percent = 10 }
volume = { clause = "2", rates = [{ basic_yen = 1_000, unit_yen = 100 }] }
discounts = [
    { clause = "3", options = ["direct_debit"], yen = 110 },
    { clause = "3", first_bills = 12, yen = 500 },
    { clause = "3", first_bills = 1, yen = 200 },
]
fees = [{ clause = "4", name = "slip", options = ["100"], yen = 165 }]
payment = { clause = "5", days = 20, counted_from = "invoice" }
"""


@pytest.fixture
def plan(tmp_path):
    (path := tmp_path / "plan.toml").write_text(PLAN, encoding="utf-8")
    return path


def lines(finished):
    return [json.loads(line) for line in finished.out.splitlines()]


def test_one_usage_is_explained_and_nothing_is_stored(cli, ledger):
    position = ledger.position()
    printed = cli("quote", OSAKA, *MAY, "--usage", 30).out
    assert "173.83" in printed and "30 m³ cost 6,579 yen, of which 598 is tax." in printed
    assert "LNG" not in printed and "ledger:quote" not in printed
    assert ledger.position() == position


def test_a_quick_table(cli, tmp_path):
    # 851.40 + 313.75 × 10, 1,238.60 + 275.03 × 20 and 2,817.10 + 196.10 × 30.
    asked = EXAMPLES / "shikoku-general.toml", "--month", "2024-07", "--average-price", 82_640, "--usage", 0, "10-30/10"
    found = [(each["usage_m3"], each["table"], each["amount"]) for each in lines(cli("quote", *asked, "--json"))]
    assert found == [(0, "A", 851), (10, "A", 3_988), (20, "B", 6_739), (30, "C", 8_700)]
    cli("quote", *asked, "-o", tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text(encoding="utf-8-sig").splitlines()[-1] == "30,C,8700,790"


def test_the_ledgers_figures_are_used_unless_others_are_given(ledger):
    def amount(**given):
        return ledger.quote("notice-osaka", "2025-05", 30, **given)[0].amount

    ledger.publish_tariffs(OSAKA)
    with pytest.raises(FigureMissing, match="--average-price"):
        amount()
    window = {"first_month": "2024-12", "last_month": "2025-02"}
    ledger.append(event("average_prices_published", None, **window, lng=96_530, lpg=97_080))
    assert amount() == 6_579
    ledger.append(event("subsidy_announced", None, first_month="2025-05", last_month="2025-05", yen_per_m3=10))
    assert (amount(), amount(subsidy_yen_per_m3=0)) == (6_579 - 300, 6_579)
    # At the base price: 1,364.81 + (144.52 − 10) × 30.
    assert amount(average_price=64_090) == 5_400
    with pytest.raises(BadInput, match="check the figures"):
        amount(average_price=970_000)


@pytest.mark.parametrize(
    ("given", "amount", "warnings"),
    [
        # 1,000 + 100 × 30 before any discount.
        ({}, 4_000, ["quote.first_bills"]),
        ({"bill_number": 1}, 4_000 - 500 - 200, []),
        ({"new_supply": True}, 4_000 - 500 - 200, []),
        ({"bill_number": 12}, 4_000 - 500, []),
        ({"bill_number": 13, "terms": {"options": ["direct_debit", "100"]}}, 4_000 - 110 + 165, []),
        ({"bill_number": 13, "terms": {"options": ["paper"]}}, 4_000, ["admission.option_unused"]),
        ({"bill_number": 13, "days": 15}, 500 + 3_000, []),
    ],
)
def test_discounts_and_fees(ledger, plan, given, amount, warnings):
    (found,) = ledger.quote(plan, "2024-05", 30, **given)
    assert (found.amount, [warning.code for warning in found.warnings]) == (amount, warnings)
    numbers = [step.result for step in found.steps if step.code == "step.bill_number"]
    assert numbers in ([], [given.get("bill_number", 1)])


def test_a_deadline_from_the_invoice_is_that_of_one_issued_on_the_read_day(ledger, plan):
    assert ledger.quote(plan, "2024-05", 30, read_day=date(2024, 5, 10))[0].pay_by == date(2024, 5, 30)
    example = '[[examples]]\nmonth = "2024-05"\nusage_m3 = 0\nread_day = 2024-05-10\npay_by = 2024-05-30\n'
    plan.write_text(PLAN + example, encoding="utf-8")
    assert ledger.check_tariff(plan).faults == ()


def test_an_option_that_looks_like_a_number_is_shown_as_text():
    assert parse_tariff(as_toml(parse_tariff(PLAN))) == parse_tariff(PLAN)


def test_the_off_season_is_quoted_on_the_general_tariff(ledger):
    summer, given = EXAMPLES / "chichibu-summer-air-conditioning.toml", {"average_price": 82_640}
    with pytest.raises(BadInput, match="--general-tariff"):
        ledger.quote(summer, "2025-01", 30, **given)
    ledger.publish_tariffs(EXAMPLES / "shikoku-general.toml")
    assert ledger.quote(summer, "2025-01", 30, general_tariff="shikoku-general", **given)[0].amount == 8_700


def test_tenths_before_tax_with_no_subsidy(ledger):
    path, given = EXAMPLES / "tomakomai-ci-town.toml", {"average_price": 93_480, "subsidy_yen_per_m3": 15}
    exact, cut = ledger.quote(path, "2024-03", ["2.8", "2.89"], **given)
    assert (exact.amount, exact.tax, exact.to_json()["usage_m3"], exact.warnings) == (2_757, 250, "2.8", ())
    assert (cut.usage_m3, [warning.code for warning in cut.warnings]) == (Decimal("2.8"), ["quote.usage_cut"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--usage", "9-1"), "is no range"),
        (("--usage", "0-99999"), "5,000 usages"),
        (("--usage", "many"), "usage"),
        (("--usage", 1, "--terms", "[]"), "--terms"),
        (("--usage", 1, "--price", "lng=90000"), "not both"),
        (("--usage", 1, "--new-supply", "--bill-number", 2), "is bill 1"),
    ],
)
def test_a_wrong_question(cli, arguments, cause):
    assert cause in " ".join(cli("quote", OSAKA, *MAY, *arguments, status=2).err.replace("│", " ").split())


def test_over_http(api):
    asked = {"month": "2025-05", "usage": [30], "average_price": 97_000}
    answer = api("/v1/quotes", asked | {"draft": OSAKA.read_text(encoding="utf-8")}, role="auditor").json()
    assert [(each["amount"], each["tax"]) for each in answer["quotes"]] == [(6_579, 598)]
    api("/v1/quotes", asked | {"tariff": "unknown"}, status=404)
    assert "volume" in api("/v1/tariff-schema").json()["required"]


def test_check_reports_on_every_file_and_a_warning_fails_none(cli, tmp_path):
    (broken := tmp_path / "broken.toml").write_text("id = ", encoding="utf-8")
    (odd := tmp_path / "odd.toml").write_text(PLAN.replace("unit_yen = 100", "unit_yen = 10"), encoding="utf-8")
    found = lines(cli("tariff", "check", broken, odd, OSAKA, "--json", status=1))
    assert [(each["ok"], len(each["warnings"])) for each in found] == [(False, 0), (True, 1), (True, 0)]
    assert "volume.rates[0].unit_yen" in cli("tariff", "check", odd).err
    assert "volume.rates[0].unit_yen" in cli("tariff", "publish", odd).err
