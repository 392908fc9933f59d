"""Editions of the rules, and the switch "a late run".

Yurihonjo's bill for 30 m³ is 6,583 yen. Its early-payment period is 20 days, so a read of 10 May gives 30 May.
Paying later adds 3%: floor(6,583 × 1.03) − 6,583 = 197 yen.
"""

from datetime import date

import pytest

from gasledger import Ledger, LedgerError, Refused, Unavailable
from gasledger.api import context_of
from gasledger.services.rules import adopt_rules, newer_edition, rules_in_use
from ledger.chain import canonical
from ledger.events.codec import Encoded
from scheduler.jobs.issuing import store_events
from scheduler.jobs.run import Run
from tests.support.events import amounts, corrected, event, pay, read, start, void
from tests.support.servers import tamper
from tests.support.snapshots import mark_snapshots, resumed_contracts

MAY, LATE_CHARGE = read("2024-05-10", 30), {"late_surcharge/2024-05-10": 197}


@pytest.fixture
def old_ledger(url):
    """With no rules_adopted, as the first release made it."""
    tamper(url, "DELETE FROM events WHERE type = 'rules_adopted'")
    with Ledger(url, actor="test") as ledger:
        yield ledger


def adoption(edition, effective):
    return event("rules_adopted", None, edition=edition, effective=effective)


def deadline_when_run_on(ledger, day):
    ledger.run("2024-04-30")
    ledger.append([start(), MAY])
    ledger.run(day)
    ledger.verify()
    return str(next(iter(ledger.invoices())).pay_by)


@pytest.mark.parametrize(
    ("run_day", "pay_by"), [("2024-05-29", "2024-05-30"), ("2024-05-30", "2024-06-19"), ("2024-06-05", "2024-06-25")]
)
def test_a_bill_invoiced_on_or_after_its_deadline_counts_its_days_from_the_run(ledger, run_day, pay_by):
    assert deadline_when_run_on(ledger, run_day) == pay_by


def test_in_edition_1_a_late_run_moves_no_deadline(old_ledger):
    assert deadline_when_run_on(old_ledger, "2024-06-05") == "2024-05-30"


@pytest.mark.parametrize(("effective", "pay_by"), [("2024-06-05", "2024-06-25"), ("2024-06-06", "2024-05-30")])
def test_the_day_of_the_run_chooses_the_edition(old_ledger, effective, pay_by):
    old_ledger.append(adoption(2, effective))
    assert deadline_when_run_on(old_ledger, "2024-06-05") == pay_by


@pytest.mark.parametrize(("paid", "charges"), [("2024-06-03", {}), ("2024-06-25", {}), ("2024-06-26", LATE_CHARGE)])
def test_a_customer_is_late_only_after_the_moved_deadline(ledger, paid, charges):
    ledger.run("2024-04-30")
    ledger.append([start(), MAY, pay(paid, 6_583)])
    ledger.run("2024-06-05")
    assert amounts(ledger.statement("C")) == charges
    assert (ledger.run("2024-06-30").invoices, ledger.verify().invoices) == (0, 1)


def test_a_first_run_keeps_the_late_charges_of_a_history_that_is_loaded_whole(ledger):
    ledger.append([start(), MAY, pay("2024-06-03", 6_583)])
    ledger.run("2024-06-05")
    assert (amounts(ledger.statement("C")), str(next(iter(ledger.invoices())).pay_by)) == (LATE_CHARGE, "2024-05-30")


def test_a_late_run_is_the_same_from_a_snapshot_and_with_its_jobs_apart(ledger):
    ledger.append([start(), MAY, pay("2024-05-20", 6_583)])
    ledger.run("2024-05-31")
    ledger.append(read("2024-06-10", 60))
    Run(context_of(ledger).database, "test", jobs=("anniversaries",)).through(date(2024, 7, 5))
    ledger.run("2024-07-05")
    assert [str(invoice.pay_by) for invoice in ledger.invoices()] == ["2024-05-30", "2024-07-25"]
    assert ledger.verify().invoices == 2


def test_adopting_changes_nothing_issued_and_no_earlier_answer(old_ledger):
    ledger = old_ledger
    deadline_when_run_on(ledger, "2024-06-05")
    position = ledger.append(pay("2024-06-06", 6_583)).position
    before = ledger.statement("C").to_json()
    adopt_rules(context_of(ledger), 2, "2024-06-06")
    assert ledger.run("2024-06-09").invoices == 0
    assert ledger.statement("C", known_at=position).to_json() == before
    assert (amounts(ledger.statement("C")), ledger.verify().invoices) == (LATE_CHARGE, 1)


def test_an_edition_cannot_be_adopted_or_undone_from_a_day_that_a_run_has_reached(old_ledger):
    ledger = old_ledger
    ledger.run("2024-05-31")
    with pytest.raises(Refused, match="effective: must be 2024-06-01 or later"):
        ledger.append(adoption(2, "2024-05-31"))
    ledger.append(first := adoption(2, "2024-06-01"))
    with pytest.raises(Refused, match="disagree on the edition of the rules from 2024-06-01"):
        ledger.append(adoption(1, "2024-06-01"))
    ledger.append(later := corrected(first, effective="2024-07-01"))
    ledger.append(voided := void(later))
    ledger.append(last := adoption(2, "2024-06-15"))
    ledger.run("2024-07-01")
    for undoing in (void(last), corrected(last, effective="2024-08-01"), corrected(voided, event="ledger:holidays")):
        with pytest.raises(Refused, match="which a run has reached"):
            ledger.append(undoing)
    assert ledger.append(last).duplicates == 1


def test_the_service_shows_the_editions_and_adopts_one_once(old_ledger):
    context = context_of(old_ledger)
    assert (rules_in_use(context).edition, "rules adopt 2 --effective" in newer_edition(context)) == (1, True)
    trial = adopt_rules(context, 2, "2024-06-01", dry_run=True)
    assert ([switch.name for switch in trial.switched_on], trial.position) == (
        [
            "late_run_moves_deadline",
            "mistyped_price_holds",
            "tax_rate_notice",
            "short_first_year_holds",
            "contract_notices",
            "correction_taxes_total",
            "correction_follows_original",
            "invoice_shows_account",
            "earlier_deadline_first",
            "recoveries",
            "correction_has_deadline",
            "debit_notices",
        ],
        9,
    )
    adopted = [adopt_rules(context, 2, "2024-06-01") for _ in range(2)]
    assert [(result.appended, result.duplicates) for result in adopted] == [(1, 0), (0, 1)]
    assert [rules_in_use(context, day).edition for day in ("2024-05-31", "2024-06-01")] == [1, 2]
    assert (rules_in_use(context, known_at=9).edition, newer_edition(context)) == (1, None)
    old_ledger.append(void({"id": adopted[0].event}))
    assert adopt_rules(context, 2, "2024-06-01").appended == 1


@pytest.mark.parametrize(("edition", "effective", "field"), [(3, "2024-06-01", "edition"), (2, "June\n", "effective")])
def test_a_bad_adoption_is_refused_under_its_own_field(ledger, edition, effective, field):
    with pytest.raises(Refused) as refused:
        adopt_rules(context_of(ledger), edition, effective)
    assert [fault.field for fault in refused.value.faults] == [field]


def test_a_run_that_was_interrupted_has_reached_its_day_too(old_ledger):
    old_ledger.append([adopted := adoption(2, "2024-06-01"), start(), MAY])
    with pytest.raises(ZeroDivisionError):
        old_ledger.run("2024-06-05", progress=lambda _: 1 / 0)
    assert str(old_ledger.rules().earliest_effective) == "2024-06-06"
    with pytest.raises(Refused, match="which a run has reached"):
        old_ledger.append(void(adopted))


def test_a_run_stops_if_its_rules_change_before_it_has_stored_anything(old_ledger, monkeypatch):
    old_ledger.run("2024-04-30")
    old_ledger.append([start(), MAY])
    with monkeypatch.context() as patch, pytest.raises(Unavailable, match="run it again"):
        patch.setattr("scheduler.jobs.run.draft_prices", lambda *_: old_ledger.adopt_rules(2, "2024-06-01") and [])
        old_ledger.run("2024-06-05")
    old_ledger.run("2024-06-05")
    assert [str(invoice.pay_by) for invoice in old_ledger.invoices()] == ["2024-06-25"]


def test_an_edition_of_a_later_release_stops_everything_that_calculates(ledger):
    ledger.append([start(), MAY])
    later = Encoded(None, 1, canonical(adoption(99, "2024-05-01")))
    with context_of(ledger).database.connection() as connection:
        store_events(connection, [later], "a later release")
    for calculate in (ledger.run, ledger.verify, lambda: ledger.statement("C")):
        with pytest.raises(LedgerError, match="edition 99 of the rules, which this release does not know"):
            calculate()


def test_runs_that_are_always_late_still_resume_from_snapshots(ledger, url):
    ledger.run("2024-04-30")
    ledger.append([start(), MAY])
    ledger.run("2024-05-31")
    ledger.append([pay("2024-06-03", 6_583), read("2024-06-10", 60)])
    assert mark_snapshots(url) == 1
    ledger.run("2024-07-01")
    assert (resumed_contracts(url), ledger.verify().invoices) == ({"C"}, 2)


def test_a_read_from_before_a_late_invoice_is_not_hidden_by_a_snapshot(ledger):
    ledger.run("2024-04-30")
    ledger.append([start(), MAY])
    ledger.run("2024-06-12")
    # This bill is payable from 10 June, and May's only from 12 June, so the payment goes to this one.
    ledger.append([read("2024-06-10", 60), pay("2024-06-20", 6_583), pay("2024-07-05", 6_583)])
    ledger.append(read("2024-07-10", 90))
    ledger.run("2024-06-13")
    ledger.run("2024-07-10")
    *_, last = ledger.invoices()
    assert [(line.charge, line.amount) for line in last.lines] == [("bill/2024-07-10", 6_583), *LATE_CHARGE.items()]
