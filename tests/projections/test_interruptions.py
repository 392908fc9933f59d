"""Interruptions of supply (供給中止). Table A is 759 + 145.31 to 20 m³, and table B is 1,056 + 130.46."""

import pytest

from gasledger import Refused
from tests.support.events import account, corrected, event, read, start, void
from tests.support.example_tariffs import published
from tests.support.invoices import check_adds_up, contents, rows

TOKYO = "tokyo-general"
OPENING = [published(TOKYO), start(TOKYO)]


def interrupted(day, resumed):
    return event("supply_interrupted", date=f"2024-{day}", resumed=f"2024-{resumed}")


def bills(*events):
    return [billed.charge.amount for billed in account(OPENING, *events).bills]


@pytest.mark.parametrize(
    ("spans", "usage", "bill"),
    [
        ([("04-20", "04-20")], 30, 4_969),
        ([("04-20", "04-21")], 30, 4_969),  # over by the next day
        ([("04-20", "04-22")], 30, 4_899),  # 1,056 × 28 ÷ 30 + 3,913.80
        ([("04-20", "04-22"), ("05-01", "05-04")], 30, 4_793),  # 1,056 × 25 ÷ 30 + 3,913.80
        ([("04-20", "04-26")], 16, 2_932),  # 16 × 30 ÷ 24 = 20, so A: 607.20 + 2,324.96
        ([("04-20", "04-26")], 17, 3_062),  # 21.25, so B: 844.80 + 2,217.82
        ([("04-10", "05-10")], 0, 0),
        ([("04-10", "05-20")], 1, 145),
    ],
)
def test_the_days_without_supply_come_off_the_basic_charge(spans, usage, bill):
    assert bills([interrupted(*span) for span in spans], read("2024-05-10", usage)) == [bill]


def test_each_period_counts_its_own_days():
    # 1,056 × 29 ÷ 30 and 1,056 × 27 ÷ 30, each with 3,913.80.
    assert bills(interrupted("05-09", "05-13"), read("2024-05-10", 30), read("2024-06-10", 60)) == [4_934, 4_864]


def test_the_days_come_off_a_short_periods_own():
    # 1,056 × (20 − 4) ÷ 30 + 3,913.80.
    assert bills(interrupted("04-20", "04-24"), read("2024-04-30", 30)) == [4_477]


def test_a_split_between_versions_shares_the_prorated_basic_charge():
    new = published(TOKYO, effective="2024-05-01", changeover={"clause": "x", "rule": "split_by_days"})
    found = account(OPENING, new, interrupted("04-20", "04-26"), read("2024-05-10", 30))
    # 844.80 × 20 ÷ 30 + 130.46 × 20 = 3,172.40, and 844.80 × 10 ÷ 30 + 130.46 × 10 = 1,586.20.
    assert found.bills[0].charge.amount == 3_172 + 1_586
    check_adds_up(contents(found)[0])


def test_the_invoice_names_the_interruption():
    (content,) = contents(account(OPENING, interrupted("04-20", "04-26"), read("2024-05-10", 30)))
    check_adds_up(content)
    assert rows(content)[0] == ("基本料金（日割）", "1,056.00円 × 24日 ÷ 30日（供給中止 6日を除く）", "844.80")


def test_a_late_interruption_corrects_the_invoice_and_so_do_its_correction_and_void(ledger):
    first = interrupted("04-20", "04-22")
    longer = corrected(first, resumed="2024-04-26")
    ledger.append([*OPENING, read("2024-05-10", 30)])
    for sent in ([], [first], [longer], [void(longer)]):
        ledger.append(sent)
        ledger.run("2024-05-31")
    # The bill is 4,969, 4,899, 844.80 + 3,913.80 = 4,758, and 4,969 again.
    assert [invoice.total for invoice in ledger.invoices("C")] == [4_969, -70, -141, 211]


@pytest.mark.parametrize(
    ("span", "cause"),
    [(("04-25", "04-28"), "overlap"), (("03-01", "03-05"), "outside"), (("05-05", "05-04"), "before")],
)
def test_an_impossible_interruption_is_refused(ledger, span, cause):
    ledger.append([*OPENING, interrupted("04-20", "04-26")])
    with pytest.raises(Refused, match=cause):
        ledger.append([interrupted(*span)])
