"""On Yurihonjo 30 m³ costs 6,583 yen; paid late, 6,780. The first bill is due by 30 May and the second by 1 July."""

from tests.support.events import (
    GENERAL,
    YURIHONJO,
    account,
    agree,
    amounts,
    averages,
    event,
    pay,
    read,
    reads,
    start,
    switch,
    void,
)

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


def returned(day, payment):
    return event("payment_returned", date=day, payment=payment["id"], reason="bounced")


def unpaid(found):
    return [(debt.key, debt.unpaid, str(debt.pay_by)) for debt in found.allocation.debts]


def test_a_returned_payment_leaves_its_own_bill_owed_with_its_old_deadline():
    first = pay("2024-05-20", 6_583)
    events = [*TWO_BILLS, first, pay("2024-06-20", 6_583), returned("2024-06-25", first)]
    assert (account(events, as_of="2024-06-24").balance, amounts(account(events))) == (0, {})
    assert (unpaid(account(events)), account(events).balance) == ([("bill/2024-05-10", 6_583, "2024-05-30")], 6_583)
    assert amounts(account(events, pay("2024-06-26", 6_583))) == FIRST_LATE


def test_a_return_takes_back_credit_and_what_that_credit_paid_or_refunded():
    large, refund = pay("2024-05-20", 20_000), event("refund_paid", date="2024-06-11", amount=834, reason="too much")
    found = account(TWO_BILLS, large, refund, returned("2024-06-12", large))
    assert ([yen for _, yen, _ in unpaid(found)], found.allocation.credit) == ([6_583, 6_583, 834], 0)


def test_money_that_replaced_a_payment_in_time_is_not_late_however_late_the_return_is():
    first = pay("2024-05-20", 6_583)
    found = account(TWO_BILLS[:2], first, pay("2024-05-29", 6_583), returned("2024-06-05", first))
    assert (amounts(found), found.balance, str(found.charges[0].paid_on)) == ({}, 0, "2024-05-29")


def test_a_payment_from_suspense_counts_from_the_day_the_money_came():
    assert amounts(account(TWO_BILLS, pay("2024-06-15", 6_583, receipt="r", received_on="2024-05-30"))) == {}


WRITTEN_OFF = [*TWO_BILLS, event("debt_written_off", date="2024-06-01", amount=6_583, reason="gone away")]


def test_what_would_stand_as_credit_after_a_write_off_is_a_recovery_up_to_that_amount():
    # June's bill takes the first 6,583.
    found = [account(WRITTEN_OFF, pay("2024-06-20", 6_583 + more)) for more in (0, 1_000, 7_000)]
    assert [(each.recovered, each.balance) for each in found] == [(0, 0), (1_000, 0), (6_583, -417)]


def test_a_returned_recovery_can_be_recovered_again():
    first = pay("2024-06-20", 13_166)
    events = [*WRITTEN_OFF, first, returned("2024-06-21", first)]
    assert (account(events).recovered, account(events).balance) == (0, 6_583)
    assert account(events, pay("2024-06-22", 13_166)).recovered == 6_583


def test_in_edition_1_it_stays_credit():
    older = event("rules_adopted", None, edition=1, effective="2024-01-01")
    assert account(WRITTEN_OFF, older, pay("2024-06-20", 7_583)).balance == -1_000


def test_money_pays_the_bill_that_is_due_first():
    """The general tariff gives 30 days and Yurihonjo 20, so the bill of 10 May is due after that of 15 May."""
    events = [start(GENERAL), read("2024-05-10", 30), switch("2024-05-11", YURIHONJO), read("2024-05-15", 35)]
    events += averages("2024-05")
    first, second = account(events).charges
    assert (str(first.pay_by), str(second.pay_by)) == ("2024-06-10", "2024-06-04")
    events += [pay("2024-06-04", second.amount), pay("2024-06-10", first.amount)]
    assert amounts(account(events)) == {}
    older = event("rules_adopted", None, edition=1, effective="2024-01-01")
    assert list(amounts(account(events, older))) == ["late_surcharge/2024-05-15"]
