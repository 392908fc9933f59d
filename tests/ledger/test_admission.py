from datetime import timedelta
from decimal import Decimal

import pytest

from gasledger import Conflict, Refused
from ledger import clock
from tests.support.events import (
    HOKKAIDO,
    SHIKOKU,
    TSUYAMA,
    YAMATO,
    YAMATO_TERMS,
    agree,
    averages,
    corrected,
    end,
    event,
    households,
    pay,
    read,
    start,
    void,
)

TOMORROW = str(clock.today() + timedelta(2))
START, MAY, JUNE = start(meters=[{"id": "m", "index": 0, "digits": 4}]), read("2024-05-10", 30), read("2024-06-10", 60)
LATE = pay("2024-06-01", 6_583)
LARGE = start(HOKKAIDO, contract="H", terms={"capacity_m3_per_hour": 10})


def cut(begins, ends, m3=5):
    return event(
        "curtailment_recorded", "H", start=f"2024-05-01T{begins}", end=f"2024-05-01T{ends}", average_m3_per_hour=m3
    )


def statistics(tonnes):
    return event("trade_statistics_published", None, month="2024-01", commodity="lng", tonnes=tonnes, thousand_yen=9)


def subsidy(first_month, yen):
    return event("subsidy_announced", None, first_month=first_month, last_month="2023-06", yen_per_m3=yen)


REFUSALS = [
    ({"id": "x", "type": "meter_reed"}, "type", "did you mean meter_read"),
    ({"id": "x", "type": "invoice_issued"}, "type", "only the ledger writes"),
    (read("2024-07-10", 90) | {"id": "ledger:x"}, "id", "the ledger's own"),
    (read("2024-07-10", 90, estimate=True), "estimate", "did you mean estimated"),
    (read("2024-02-30", 90), "date", "no such day"),
    (read("2024-07-10", 90.5), "index", "binary float"),
    (read("2024-07-10", True), "index", "not a number"),
    (read("2024-07-10", Decimal("1e400")), "index", "too large"),
    (pay("2024-07-10", "100"), "amount", "whole number"),
    (pay("2024-07-10", 0), "amount", "greater than or equal to 1"),
    (start(contract="D", customer={"name": "a\x00b"}), "customer.name", "NUL"),
    (start(contract="D", customer={"name": "\ud800"}), "customer.name", "Unicode"),
    (read("2024-07-10", 90, "nobody"), "contract", "no contract_started"),
    (start("yamato", contract="D"), "tariff", "no tariff has the id"),
    (start(), "contract", "both start"),
    (start(SHIKOKU, contract="D", terms={"capacity_m3_per_hour": 8}), "terms", "must be at least 12"),
    (start("家庭用コージェネレーション契約", contract="D"), "tariff", "did you mean yurihonjo-home-cogeneration"),
    (read("2024-07-10", 59), "index", "runs backwards"),
    (read("2024-05-20", 61), "index", "runs backwards"),
    (read("2024-07-10", 10_000), "index", "does not fit"),
    (read("2024-06-10", 61), "index", "needs corrects"),
    (read("2024-07-10", 90, meter="other"), "meter", "not in place"),
    (read(TOMORROW, 90), "date", "in the future"),
    (read("2024-04-10", 0), "date", "before the contract starts"),
    (end("2024-06-01"), "date", "after the contract ends"),
    (start(HOKKAIDO, contract="D"), "terms", "lack capacity_m3_per_hour"),
    (start(YAMATO, contract="D", terms={"capacity_m3_per_hour": 5}), "terms", "lack monthly_m3"),
    (start(YAMATO, contract="D", terms=YAMATO_TERMS | {"annual_take_m3": 25_199}), "terms", "clause 4④"),
    (
        start(TSUYAMA, contract="D", terms={"generator_kw": "1.5"}),
        "terms",
        "generator_kw is 1.5, and must be below 1.5",
    ),
    (
        event("contract_changed", effective="2024-05-20", general_tariff="example-general"),
        "effective",
        "day after a read",
    ),
    (cut("11:00", "13:00"), "start", "overlaps"),
    (cut("12:00", "13:00", m3=11), "average_m3_per_hour", "above the capacity"),
    (statistics(2), "month", "disagree"),
    (subsidy("2023-06", 7), "yen_per_m3", "disagree"),
    (
        event("issuer_registered", None, name="x", registration_number="T7700110005901"),
        "registration_number",
        "check digit",
    ),
    (MAY | {"id": "x", "corrects": MAY["id"]}, "reason", "required with corrects"),
    (corrected(MAY, corrects="nothing"), "corrects", "no event of contract"),
    (corrected(MAY, corrects=LATE["id"]), "corrects", "not a meter_read"),
    (corrected(MAY, id="x", corrects="x"), "corrects", "leads back"),
    (void({"id": "nothing"}), "event", "no event has the id"),
    (void(START), "event", "no contract_started"),
    (pay("2024-07-01", 1, invoice=7), "invoice", "no invoice 7"),
    (agree("2024-06-02", "bill/2024-05-10", 0), "charge", "a bill cannot be agreed"),
    (agree("2024-06-02", "late_surcharge/2024-06-10", 0), "charge", "it has late_surcharge/2024-05-10"),
    (agree("2024-06-02", "late_surcharge/2024-05-10", 198), "amount", "197 yen"),
    (event("debt_written_off", date="2024-07-01", amount=6_781, reason="gone"), "amount", "more than was owed"),
]


def test_what_cannot_be_true_is_refused_with_its_field_and_cause(ledger):
    position = ledger.append(
        [START, MAY, JUNE, LATE, LARGE, cut("06:00", "12:00"), statistics(1), subsidy("2023-01", 5)]
    ).position
    for bad, field, cause in REFUSALS:
        with pytest.raises(Refused) as refused:
            ledger.append([averages("2024-05")[0], bad])
        fault = refused.value.faults[0]
        assert (fault.line, fault.field) == (2, field) and cause in fault.cause, (bad, refused.value.faults)
    assert ledger.position() == position


def test_every_fault_is_listed_and_nothing_is_stored(ledger):
    position = ledger.position()
    with pytest.raises(Refused) as refused:
        ledger.append([START, read("May", "ten"), JUNE, read("2024-07-10", 1), "not an event"])
    assert [(fault.line, fault.field) for fault in refused.value.faults] == [
        (2, "date"),
        (2, "index"),
        (4, "index"),
        (5, ""),
    ]
    assert ledger.position() == position


def test_a_faulty_start_does_not_bury_itself_under_its_consequences(ledger):
    with pytest.raises(Refused) as refused:
        ledger.append([START | {"start": "April"}, MAY, JUNE])
    assert len(refused.value.faults) == 1


def test_a_batch_is_judged_as_a_whole_in_any_order(ledger):
    too_high = read("2024-05-10", 300)
    assert ledger.append([corrected(too_high, index=30), JUNE, too_high, START]).appended == 4
    assert [charge.usage_m3 for charge in ledger.statement("C").charges] == [30, 30]


def test_an_id_is_stored_once_however_its_content_is_spelled(ledger):
    ledger.append([START, MAY])
    again = ledger.append([START, MAY | {"index": "30.0", "estimated": False}, JUNE, JUNE])
    assert (again.appended, again.duplicates) == (1, 3)
    for other in (MAY | {"index": 31}, START | {"customer": {"name": "別人"}}):
        with pytest.raises(Conflict):
            ledger.append(other)


def test_the_same_read_under_a_new_id_is_billed_once(ledger):
    ledger.append([START, MAY, MAY | {"id": "again"}])
    assert len(ledger.statement("C").charges) == 1


def test_only_what_stands_can_be_removed_and_a_void_revives_nothing(ledger):
    correction = corrected(JUNE, index=70)
    ledger.append([START, MAY, JUNE, correction])
    for second in (corrected(JUNE, index=80), void(JUNE)):
        with pytest.raises(Refused, match="no longer stands"):
            ledger.append(second)
    ledger.append(removal := void(correction))
    assert [charge.key for charge in ledger.statement("C").charges] == ["bill/2024-05-10"]
    with pytest.raises(Refused, match="a void cannot be voided"):
        ledger.append(void(removal))


def test_a_waiver_admits_terms_that_fail_a_clause(ledger):
    assert (
        ledger.append(start(TSUYAMA, terms={"generator_kw": 2}, eligibility_waived="an old installation")).appended == 1
    )


def test_an_implausible_usage_is_stored_with_a_warning(ledger):
    result = ledger.append([START, MAY, read("2024-06-10", 6_000)])
    assert [(warning.line, warning.code) for warning in result.warnings] == [(3, "implausible_usage")]


def test_a_dry_run_stores_nothing(ledger):
    position = ledger.position()
    assert (ledger.append([START, MAY], dry_run=True).appended, ledger.position()) == (2, position)


def test_a_batch_that_spills_to_disk_is_judged_and_stored_the_same(ledger, monkeypatch):
    monkeypatch.setattr("ledger.spool.ROWS_IN_MEMORY", 7)
    events = households(20, months=2)
    with pytest.raises(Refused) as refused:
        ledger.append([*events, read("2024-07-10", 1, "C00003"), events[4] | {"contract": "C00009"}])
    assert [(fault.line, fault.code) for fault in refused.value.faults] == [(61, "backwards"), (62, "conflict")]
    position, removal = ledger.position(), void(events[2])
    assert ledger.append([*events, *events[:5], removal]).duplicates == 5
    assert [each.event["id"] for each in ledger.events(after=position)] == [each["id"] for each in (*events, removal)]
    assert len(ledger.statement("C00000").charges) == 1


def test_only_a_correction_in_the_batch_excuses_an_agreement_above_the_formula(ledger):
    history = [START, MAY, LATE, agree("2024-06-02", "late_surcharge/2024-05-10", 198)]
    with pytest.raises(Refused, match="197 yen"):
        ledger.append(history)
    assert [each.code for each in ledger.append([*history, corrected(MAY, index=20)]).warnings] == ["bad_agreement"]


def test_a_peak_time_figure_alone_is_stored_with_a_warning(ledger):
    result = ledger.append([START, event("load_recorded", date="2024-05-01", peak_time_m3=9)])
    assert (result.appended, [each.field for each in result.warnings]) == (2, ["day_m3"])
