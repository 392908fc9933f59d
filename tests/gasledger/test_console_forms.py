"""The forms that record events. The tests share one ledger, and each has contracts of its own."""

import re

import pytest

from ledger.events.codec import parse
from tests.support.console import address, own_console
from tests.support.events import (
    YAMATO,
    YAMATO_TERMS,
    averages,
    end,
    event,
    old_balance,
    one_off,
    pay,
    read,
    start,
)
from tests.support.mandates import mandate
from tests.support.money_files import consignor, policy, store_codes

CUSTOMER = {
    "name": "見本 花子",
    "kana": "ミホン ハナコ",
    "postal_code": "100-0001",
    "address": "架空市1-2\n見本荘 3号室",
    "phone": "０３-0000-0000",
    "mailing": {"name": "見本 一郎", "address": "架空町9"},
}
DAY = "2024-05-10"


@pytest.fixture(scope="module")
def console(server):
    with own_console(server) as console:
        console.ledger.append(averages("2024-05", "2024-08"))
        yield console


def record(console, form, of=None, event=None, **fields):
    """Returns the events that a form recorded, without their ids. In a field's name, __ stands for a dot."""
    before = console.ledger.position()
    typed = {name.replace("__", "."): text for name, text in fields.items()}
    console.operator.record(address("/record", form=form, contract=of or "", event=event or ""), **typed)
    stored = (each.event for each in console.ledger.events(after=before))
    return [{name: value for name, value in each.items() if name != "id"} for each in stored]


def has(found, **wanted):
    return {name: found.get(name) for name in wanted} == wanted


def two_meters(contract):
    return start(contract=contract, meters=[{"id": f"{contract}-{name}", "index": 0} for name in "ab"])


def test_two_meters_are_read_on_one_day(console):
    console.ledger.append(two_meters("two"))
    reads = record(console, "meter_read", "two", date="令和6年5月10日", index="１０", **{"1.index": "20"})
    assert [(each["meter"], each["date"], int(each["index"])) for each in reads] == [
        ("two-a", DAY, 10),
        ("two-b", DAY, 20),
    ]
    assert console.ledger.explain("two", f"bill/{DAY}").usage_m3 == 10 + 20


def test_the_next_customer_starts_from_the_final_read_and_has_none_of_the_last_ones_details(console):
    console.ledger.append(start(contract="out", customer=CUSTOMER, supply_point="SP-out"))
    typed = {"1.index": "30", "2.contract": "in", "2.customer.name": "見本 次郎"}
    ended, final, started = record(console, "move_out_and_in", "out", date="2024/5/10", **typed)
    assert has(ended, type="contract_terminated", date=DAY) and has(final, contract="out", date=DAY)
    assert has(started, contract="in", start="2024-05-11", supply_point="SP-out")
    assert (started["meters"][0]["id"], int(started["meters"][0]["index"])) == ("m-out", 30)
    details = {name: value for name, value in started["customer"].items() if value}
    assert details == {"name": "見本 次郎", "postal_code": "100-0001", "address": CUSTOMER["address"]}

    record(console, "move_out", "in", date="2024/6/10", **{"1.index": "45"})
    (later,) = record(console, "move_in", "in", contract="later", start="2024/7/1", customer__name="見本 三郎")
    assert has(later, contract="later", start="2024-07-01") and int(later["meters"][0]["index"]) == 45


def test_new_details_keep_what_was_not_touched(console):
    console.ledger.append(start(contract="details", customer=CUSTOMER))
    # As a browser sends it, without the line break.
    one_line = CUSTOMER["address"].replace("\n", "")
    typed = {"customer__email": "a@example.com", "customer__address": one_line}
    (updated,) = record(console, "customer_updated", "details", date=DAY, **typed)
    wanted = event("customer_updated", "details", date=DAY, customer=CUSTOMER | {"email": "a@example.com"})
    assert parse(updated | {"id": "x"}).customer == parse(wanted).customer


ACCOUNT = {"account.bank_code": "9900", "account.account_type": "ordinary", "account.holder": "みほん たろう"}
FORMS = [
    ("payment_received", {"date": "R6.5.20", "amount": "¥6,583"}, {"date": "2024-05-20", "amount": 6_583}),
    ("refund_paid", {"date": "2024/5/21", "amount": "100", "reason": "過払い"}, {"amount": 100}),
    ("usage_agreed", {"date": DAY, "usage_m3": "25", "reason": "漏えい"}, {"usage_m3": 25}),
    ("charge_raised", {"date": DAY, "amount": "3,300", "tax_percent": "10", "description": "工事"}, {"amount": 3_300}),
    ("charge_raised", {"date": DAY, "amount": "−550", "tax_percent": "10", "description": "値引"}, {"amount": -550}),
    ("debt_written_off", {"date": "2024/5/22", "amount": "1", "reason": "少額"}, {"amount": 1}),
    ("payer_registered", {"date": DAY, "payer.name": "ﾐﾎﾝ"}, {"payer": {"name": "ﾐﾎﾝ"}}),
    (
        "debit_mandate_given",
        {"date": DAY, "account.branch_code": "10290", "account.account_number": "１２３４５６７１", **ACCOUNT},
        {
            "account": {"bank_code": "9900", "branch_code": "029", "account_number": "1234567"}
            | {"account_type": "ordinary", "holder": "ﾐﾎﾝ ﾀﾛｳ"}
        },
    ),
    ("debit_mandate_ended", {"date": "2024/5/30"}, {"date": "2024-05-30"}),
    (
        "contract_changed",
        {"effective": "2024/5/11", "terms.monthly_m3": "1,000 " * 6 + "2000、" * 6},
        {"terms": {"monthly_m3": [1000] * 6 + [2000] * 6}, "tariff": None},
    ),
    (
        "curtailment_recorded",
        {"start": "2024/5/12 9:30", "end": "令和6年5月12日 13時", "average_m3_per_hour": "2"},
        {"start": "2024-05-12T09:30:00+09:00", "end": "2024-05-12T13:00:00+09:00"},
    ),
    ("supply_interrupted", {"date": "2024/5/13", "resumed": "2024/5/15"}, {"resumed": "2024-05-15"}),
    ("load_recorded", {"date": "2024/5/16", "max_hourly_m3": "9"}, {"max_hourly_m3": 9}),
    (
        "meter_replaced",
        {"date": "2024/5/17", "final_index": "40", "new_meter.id": "new", "new_meter.index": "5"},
        {"meter": "m-menu", "final_index": 40, "new_meter": {"id": "new", "index": 5}},
    ),
    ("supply_stopped", {"date": "2024/6/10", "1.index": "9"}, {"date": "2024-06-10"}),
    ("supply_resumed", {"date": "2024/6/12"}, {"date": "2024-06-12"}),
    (
        "meter_added",
        {"date": "2024/6/13", "meter.id": "more", "meter.index": "0"},
        {"meter": {"id": "more", "index": 0}},
    ),
    ("meter_removed", {"date": "2024/6/14", "meter": "more", "final_index": "1"}, {"meter": "more"}),
    ("equipment_changed", {"date": "2024/6/15"}, {"equipment": []}),
    ("eligibility_lapsed", {"date": "2024/6/16", "since": "2024/6/15"}, {"since": "2024-06-15"}),
    ("contract_transferred", {"date": "2024/6/17", "customer.name": "次"}, {"customer": {"name": "次"}}),
    (
        "contract_changed",
        {
            "effective": "2024/7/11",
            "tariff": "tsuyama-fuel-cell",
            "terms.equipment.fuel_cell": "true",
            "eligibility_waived": "特認",
        },
        {"tariff": "tsuyama-fuel-cell"},
    ),
    ("contract_terminated", {"date": "2024/8/10", "cause": "unavoidable"}, {"cause": "unavoidable"}),
    (
        "issuer_registered",
        {"name": "見本ガス", "registration_number": "Ｔ1180301018771"},
        {"registration_number": "T1180301018771"},
    ),
    (
        "debit_consignor_registered",
        {"consignor_code": "0000012345", "account.branch_code": "029", "account.account_number": "0000001"}
        | ACCOUNT
        | {"banks": "0001 0005"},
        {"banks": ["0001", "0005"]},
    ),
    ("store_codes_registered", {"issuer_code": "912345", "client_code": "01234"}, {"client_code": "01234"}),
    ("collection_policy_set", {"remind_days": "10", "stop_days": "50", "notice_days": "15 5"}, {"stop_days": 50}),
]


def test_each_form_records_what_was_typed(console):
    console.ledger.append([start(YAMATO, contract="menu", terms=YAMATO_TERMS), read(DAY, 30, "menu")])
    menu = {
        found[1]
        for link in console.operator.get("/contract?id=menu").links
        if (found := re.search(r"form=(\w+)", link))
    }
    # These have tests of their own.
    assert menu - {form for form, *_ in FORMS} == {"meter_read", "move_out", "move_out_and_in", "customer_updated"}
    for form, typed, wanted in FORMS:
        first = record(console, form, "menu", **typed)[0] | {"id": "x"}
        assert first["type"] == form and parse(first) == parse(first | wanted), form


def test_a_correction_keeps_every_field_that_was_not_touched(console):
    def own(type, **fields):
        return event(type, "fix", **fields)

    def shared(type, **fields):
        return event(type, None, **fields)

    terms = YAMATO_TERMS | {"accepts_curtailment": False, "equipment": ["cogeneration", "hob"], "options": []}
    waived = {"eligibility_waived": "特認"}
    meters = [{"id": "fix-a", "index": "0.5", "digits": 5}]
    receipt = shared("unidentified_receipt_recorded", date=DAY, amount=900, payer={"name": "ﾐﾎﾝ"}, reference="r")
    paid, month = pay(DAY, 300, "fix", delayed_by_company=True), {"month": "2023-01"}
    sent = [
        start(YAMATO, contract="fix", customer=CUSTOMER, terms=terms, meters=meters, new_supply=True, **waived),
        old_balance("2024-04-01", 500, "fix", reference="旧-1", pay_by="2024-04-30"),
        read(DAY, 30, "fix", billing_month="2024-05", estimated=False),
        own("usage_agreed", date=DAY, usage_m3=25, reason="漏えい"),
        receipt | {"id": "unassigned"},
        pay(DAY, 400, "fix", receipt=receipt["id"], received_on=DAY),
        paid,
        own("refund_paid", date="2024-05-21", amount=1, reason="過払い"),
        own("debt_written_off", date="2024-05-21", amount=1, reason="少額"),
        one_off(DAY, -550, "fix"),
        mandate(DAY, "fix"),
        own("debit_failed", date="2024-05-27", amount=500, cause="no_funds"),
        own("debit_mandate_ended", date="2024-05-30"),
        own("payer_registered", date=DAY, payer={"code": "77"}),
        own("customer_updated", date=DAY, customer=CUSTOMER),
        own("contract_transferred", date="2024-05-20", customer=CUSTOMER),
        own("contract_changed", effective="2024-05-11", terms={"equipment": [], "subsidy_exempt": False}, **waived),
        own("equipment_changed", date="2024-05-12", equipment=[]),
        own("eligibility_lapsed", date="2024-05-14", since="2024-05-13"),
        own("notice_acknowledged", date="2024-05-15", notice="eligibility_lapsed/2024-05-14", reason="確認"),
        own("curtailment_recorded", start="2024-05-12T09:30:15", end="2024-05-12T04:00:00Z", average_m3_per_hour=2),
        own("load_recorded", date="2024-05-16", hourly_m3=["1.5"] * 24),
        own("supply_interrupted", date="2024-05-13", resumed="2024-05-15"),
        own("meter_replaced", date="2024-05-17", final_index=40, new_meter={"id": "fix-b", "index": 0}),
        own("meter_added", date="2024-05-18", meter={"id": "fix-c", "index": 0}),
        own("meter_removed", date="2024-05-19", meter="fix-c", final_index=1),
        own("supply_stopped", date="2024-06-10"),
        own("supply_resumed", date="2024-06-12"),
        end("2024-07-10", contract="fix", successor="next", successor_terms={"annual_take_m3": 9}),
        shared("issuer_registered", name="見本", registration_number="T1180301018771", payment_instructions="甲\n乙"),
        consignor(banks=["0001", "0005"]),
        store_codes(valid_days=None),
        policy(),
        *averages("2023-01"),
        shared("trade_statistics_published", **month, commodity="lng", tonnes=1_000, thousand_yen=70_000),
        shared("subsidy_announced", first_month="2023-01", last_month="2023-02", yen_per_m3="17.5", tariffs=[YAMATO]),
    ]
    console.ledger.append([receipt, *sent])
    for first in sent:
        (again,) = record(console, "correction", event=first["id"], reason="見直し")
        same = {"id": first["id"], "corrects": "any", "reason": "見直し"}
        assert again["corrects"] == first["id"] and parse(again | same) == parse(first | same), first["type"]
    holidays = next(console.ledger.events(types=["holidays_published"])).event["id"]
    console.operator.get(address("/record", form="correction", event=holidays), 404)


def test_a_payment_is_returned_and_a_charge_is_voided(console):
    paid, charge = pay(DAY, 700, "undo"), one_off(DAY, 1_100, "undo")
    console.ledger.append([start(contract="undo"), paid, charge])
    (returned,) = record(console, "payment_returned", event=paid["id"], date="2024/5/20", reason="組戻し")
    assert has(returned, type="payment_returned", contract="undo", payment=paid["id"], date="2024-05-20")
    (voided,) = record(console, "event_voided", event=charge["id"], reason="誤り")
    assert has(voided, type="event_voided", event=charge["id"])
    assert not [link for link in console.operator.get(address("/event", id=charge["id"])).links if "/record" in link]


def test_each_fault_is_beside_its_field_and_what_was_typed_stays(console):
    console.ledger.append(two_meters("faults"))
    form = console.operator.get("/record?form=meter_read&contract=faults")
    for typed, faulty in [
        ({"date": "2024/5/32", "index": "x", "1.index": "1"}, {"date", "index"}),
        ({"date": DAY, "index": "1", "1.index": "-1"}, {"1.index"}),
        ({"date": "2199/1/1", "index": "1", "1.index": "1"}, {"date"}),
    ]:
        page = console.operator.submit(form, 422, **typed)
        assert {each["name"] for each in page.all("input") if "aria-invalid" in each} == faulty
        assert has(page.fields, **typed)
        # The only note above the form is the one which says that nothing was recorded.
        assert [page.response.text.count(f'class="{name}"') for name in ("fault", "note bad")] == [len(faulty), 1]


def test_an_assignment_names_the_customer_and_is_recorded_once(console):
    receipt = event("unidentified_receipt_recorded", None, date=DAY, amount=900)
    console.ledger.append([start(contract="whose", customer=CUSTOMER), receipt])
    form = console.operator.get(address("/record", form="assign", event=receipt["id"]))
    preview, before = console.operator.submit(form, contract="whose", amount="400"), console.ledger.position()
    assert "whose 見本 花子" in preview.text
    answers = [console.operator.submit(preview, step="confirm").response.url.params["recorded"] for _ in range(2)]
    assert answers == ["1", "before"] and console.ledger.position() == before + 1


def test_a_picked_day_takes_the_place_of_the_typed_one(console):
    first = read(DAY, 30, "picked")
    console.ledger.append([start(contract="picked"), first])
    form = console.operator.get(address("/decide", action="correct", contract="picked", key=first["id"]))
    assert form.fields["date.picked"] == ""
    assert console.operator.submit(form, reason="誤り", **{"date.picked": "2024-05-09"}).fields["date"] == "2024-05-09"
