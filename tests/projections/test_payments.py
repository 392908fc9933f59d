"""On Yurihonjo 30 m³ costs 6,583 yen; paid late, 6,780. The first bill is due by 30 May and the second by 1 July."""

from tests.support.events import account, agree, amounts, event, pay, reads, start, void

TWO_BILLS = [start(), *reads("2024-05", [30, 30])]
FIRST_LATE = {"late_surcharge/2024-05-10": 197}


def test_a_bill_is_paid_on_the_day_its_last_yen_is():
    assert amounts(account(TWO_BILLS, pay("2024-05-30", 6_583))) == {}
    assert amounts(account(TWO_BILLS, pay("2024-05-30", 6_582))) == {}
    late = account(TWO_BILLS, pay("2024-05-30", 6_582), pay("2024-05-31", 1)).charge("late_surcharge/2024-05-10")
    assert (str(late.date), late.amount, late.tax) == ("2024-05-31", 197, 616 - 598)


def test_credit_settles_later_bills_as_they_arise():
    found = account(TWO_BILLS, pay("2024-04-01", 20_000))
    assert [str(charge.paid_on) for charge in found.charges] == ["2024-05-10", "2024-06-10"]
    assert found.allocation.credit == 20_000 - 2 * 6_583


def test_an_unpaid_surcharge_is_older_than_the_next_bill():
    found = account(TWO_BILLS, pay("2024-06-01", 6_583), pay("2024-07-01", 6_583), pay("2024-07-02", 197))
    assert amounts(found) == FIRST_LATE | {"late_surcharge/2024-06-10": 197}


def test_no_late_charge_if_the_company_delayed_the_completing_payment():
    assert amounts(account(TWO_BILLS, pay("2024-06-05", 6_583, delayed_by_company=True))) == {}
    assert (
        amounts(account(TWO_BILLS, pay("2024-06-05", 1, delayed_by_company=True), pay("2024-06-06", 6_582)))
        == FIRST_LATE
    )


def test_a_debt_that_is_written_off_attracts_no_late_charge():
    found = account(TWO_BILLS, event("debt_written_off", date="2025-01-01", amount=13_166, reason="gone away"))
    assert (amounts(found), found.allocation.debts) == ({}, [])


def test_credit_that_was_refunded_settles_nothing():
    refund = event("refund_paid", date="2024-05-21", amount=6_583, reason="paid twice")
    found = account(TWO_BILLS, pay("2024-05-20", 13_166), refund)
    assert [(debt.key, debt.unpaid) for debt in found.allocation.debts] == [("bill/2024-06-10", 6_583)]


def test_a_waived_charge_leaves_the_statement_but_is_still_explained():
    found = account(TWO_BILLS, pay("2024-06-01", 6_583), agree("2024-06-02", "late_surcharge/2024-05-10", 0))
    assert amounts(found) == {}
    assert found.charge("late_surcharge/2024-05-10").steps[-1].label.startswith("Waived")


def test_a_waiver_follows_its_days_into_the_period_that_takes_them_in():
    may, june, july = reads("2024-05", [30, 30, 30])
    waived = agree("2024-09-02", "late_surcharge/2024-06-10", 0)
    found = account(start(), may, june, july, pay("2024-09-01", 30_000), waived, void(june))
    assert amounts(found) == {"late_surcharge/2024-05-10": 197, "late_surcharge/2024-07-10": "agreement_needed"}
