"""Snapshots are caches: a run that starts from one does exactly what a replay does."""

import random
from collections import Counter
from copy import copy
from datetime import date, timedelta

from gasledger import Ledger
from ledger.events.codec import decode, encode, parse
from ledger.events.generated import BillingRunCompleted
from ledger.store.event_log import Head
from projections.account.snapshots.packing import unpack
from projections.account.snapshots.snapshot import MAX_SNAPSHOTS
from scheduler.jobs import units
from scheduler.jobs.lockstep import in_lockstep
from tests.support.events import GENERAL, corrected, event, households, one_off, pay, read, reference_of
from tests.support.mandates import mandate
from tests.support.servers import sql
from tests.support.stories import day_of, eventful, in_tenths, market, story, versions_in_tenths
from tests.support.tables import read_models

REFERENCE = reference_of(market(random.Random(0)))
# The shared events have no positions here, which would make them all seem new.
REFERENCE.recorded = []
# A ledger that has had a run, so that a later one can be late.
AFTER_A_RUN = copy(REFERENCE)
AFTER_A_RUN.runs = [BillingRunCompleted(type="billing_run_completed", id="run", through=date.min, seen=0)]
AFTER_A_RUN.billed_through = REFERENCE.without_runs.billed_through


def arrival(sent):
    return sent.get("sent_on") or day_of(sent)


def finished(work):
    return dict(in_lockstep([("C", work)]))["C"]


def comparable(outcome):
    return outcome._replace(rows=outcome.rows._replace(contract=None, spans=(), is_resumed=False), snapshots=None)


def with_changes(events):
    """An eventful story with changes on any day. `sent_on` is the day on which one arrives, however it is dated."""
    events, rng = eventful(events), random.Random(str(events[:2]))
    first, last = day_of(events[0]), max(day_of(each) for each in events if each["type"] == "meter_read")
    for number in range(rng.randrange(8)):
        day = str(first + timedelta(rng.randrange((last - first).days)))
        change = rng.choice(
            [
                mandate(day),
                event("debit_mandate_ended", date=day),
                event("customer_updated", date=day, customer={"name": "架空 改姓"}),
                event("contract_transferred", date=day, customer={"name": "架空 次郎"}),
                event("contract_changed", effective=day, tariff=GENERAL),
                event("equipment_changed", date=day, equipment=[]),
                one_off(day, rng.choice([3_300, -500, -900_000])),
            ]
        )
        sent_on = date.fromisoformat(day) + timedelta(rng.choice([0, 0, -45, 20, 90]))
        events.append(change | {"id": f"change {number}", "sent_on": sent_on})
    return events


def play(seed, reference, counts, retold=list):
    rng, log, packed, invoices = random.Random(seed), [], None, 0
    events = retold(story(seed, months=30, payments=False))
    stored_row = stored_spans = None
    habit = rng.choice(["punctual", "slow", "erratic", "never"])

    def store(fact):
        encoded = encode(fact)
        log.append((len(log) + 1, encoded.version, encoded.payload, encoded.personal))

    today = day_of(events[0])
    while events:
        today += timedelta(rng.choice([9, 30, 30]))
        for sent in [fact for fact in events if arrival(fact) <= today + timedelta(rng.choice([0, 0, 0, 9]))]:
            events.remove(sent)
            sent.pop("sent_on", None)
            store(parse(sent))
            if sent["type"] == "payment_received" and rng.random() < 0.03:
                events.append(corrected(sent, amount=sent["amount"] + 1))
            elif sent["type"] == "payment_received" and sent["amount"] % 23 == 0:
                day = str(day_of(sent) + timedelta(sent["amount"] % 50))
                events.append(event("payment_returned", date=day, payment=sent["id"], reason="bounced"))
            if sent["type"] == "meter_read" and "corrects" not in sent and rng.random() < 0.03:
                events.append(corrected(sent, date=str(day_of(sent) - timedelta(1))))
        unit = units.Unit(["C"], Head(len(log), ""), today, rng.choice([units.JOBS] * 5 + [(units.BILLING,), ()]))
        outcome = finished(units._from_the_start("C", log, reference, unit))
        for turn in range(MAX_SNAPSHOTS):
            if not (snapshot := packed and unpack(packed, turn)):
                break
            recent = [row for row in log if row[0] > snapshot.position or row[0] in snapshot.kept]
            if resumed := finished(units._from_snapshot("C", snapshot, recent, reference, unit)):
                assert comparable(resumed) == comparable(outcome), (seed, today)
                assert (resumed.rows.contract or stored_row) == outcome.rows.contract, (seed, today)
                assert stored_spans == outcome.rows.spans, (seed, today)
                outcome = resumed
                counts.update([habit, f"turn {turn}", f"optimistic: {bool(snapshot.carried.awaited_by)}"])
                if snapshot.carried.deferred_until > snapshot.carried.day:
                    counts[f"late, optimistic: {bool(snapshot.carried.awaited_by)}"] += 1
                break
        packed, rows = outcome.snapshots, comparable(outcome).rows
        stored_row = outcome.rows.contract or stored_row
        stored_spans = stored_spans if outcome.rows.is_resumed else outcome.rows.spans
        for _, payload in outcome.years:
            store(decode(0, 1, payload, None))
        for _, payload in outcome.invoices:
            draft = decode(0, 1, payload, None)
            invoices += 1
            store(draft.model_copy(update={"number": invoices}))
            if draft.total > 0 and habit != "never":
                delay = {
                    "punctual": rng.randrange(15),
                    "slow": rng.randrange(15, 70),
                    "erratic": rng.randrange(-9, 60),
                }[habit]
                day = max(draft.date, today - timedelta(9)) + timedelta(delay)
                amount = draft.total if habit != "erratic" else max(int(draft.total * rng.uniform(0.7, 1.4)), 1)
                events.append(pay(str(day), amount, **({"invoice": invoices} if rng.random() < 0.3 else {})))
                if amount % 11 == 0:
                    events[-1] |= {"receipt": "r", "received_on": str(day), "date": str(day + timedelta(amount % 60))}
                if habit == "erratic" and rng.random() < 0.1:
                    events.append(
                        event(rng.choice(["refund_paid", "debt_written_off"]), date=str(day), amount=9, reason="odd")
                    )
                events = events if invoices < 45 else []
        if outcome.invoices:
            # The rows that a run stores are those of the log as the run leaves it.
            rebuilt = finished(units._from_the_start("C", log, reference, units.Unit(["C"], Head(len(log), ""))))
            assert (rebuilt.rows.balance, rebuilt.rows.attention) == (rows.balance, rows.attention), (seed, today)


def test_every_run_from_a_snapshot_equals_a_replay():
    counts = Counter()
    for seed in range(60):
        play(seed, REFERENCE, counts)
        play(seed + 100, AFTER_A_RUN, counts)
    assert len(counts) == 10 and min(counts.values()) > 5, counts


def test_a_snapshot_holds_through_a_take_over_and_the_events_of_a_contracts_life():
    counts = Counter()
    for seed in range(60):
        play(seed, REFERENCE, counts, with_changes if seed % 2 else eventful)
    assert counts["turn 0"] > 150


def test_a_snapshot_keeps_tenths_of_a_cubic_metre():
    reference, counts = reference_of([*market(random.Random(0)), *versions_in_tenths()]), Counter()
    reference.recorded = []
    for seed in range(15):
        play(seed, reference, counts, in_tenths)
    assert counts["turn 0"] > 40, counts


def test_dropping_the_caches_changes_nothing(server):
    def billed(url, drop):
        with Ledger(url) as ledger:
            ledger.append(sent | {"id": f"{sent['contract']}/{sent['type']}"} for sent in households(3))
            for month in range(5, 12):
                ledger.run(f"2024-{month:02}-15")
                payments = [pay(f"2024-{month:02}-{day}", 6_583, f"C0000{n}") for n, day in ((0, 20), (1, 28))]
                ledger.append(sent | {"id": sent["date"]} for sent in payments)
                ledger.append(read(f"2024-{month + 1:02}-10", 30 * (month - 3), f"C0000{n}") for n in range(3))
                if drop:
                    sql(url, "UPDATE work_state SET snapshot = NULL; DELETE FROM admission_cache")
            ledger.run("2024-12-15")
            assert sql(url, "SELECT count(snapshot) FROM work_state") == [(3,)]
        return read_models(url)

    with server.database(set_up=True) as kept, server.database(set_up=True) as dropped:
        assert billed(kept, drop=False) == billed(dropped, drop=True)
