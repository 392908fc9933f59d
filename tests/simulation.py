"""Years of random history through a real PostgreSQL, with late, repeated and corrected events, overlapping
senders, changes of edition, closed months and crashes.

For a long run: python -m tests.simulation SEEDS CONTRACTS
"""

import heapq
import random
import sys
from collections import Counter, defaultdict
from contextlib import closing, contextmanager, suppress
from datetime import date, timedelta
from decimal import Decimal
from unittest.mock import patch

from gasledger import Ledger, Refused
from gasledger.files.accounting import FORMATS
from ledger.admission.facts import HistoryFacts
from ledger.admission.summary import Summary, summary_of
from ledger.postgres.connection import driver
from ledger.store import log_writer, summaries
from projections.queries.view import View
from projections.read_models import journal
from tariffs.base.months import add_months, first_day_of, month_of, months_through
from tariffs.bill.price_doubts import HIGHEST_YEN
from tariffs.editions import EDITIONS
from tests.support.books import assert_books_equal_a_replay, assert_month_ties, balances, month_of_books
from tests.support.events import corrected, pay, void
from tests.support.events import event as new_event
from tests.support.races import after_first_judgement
from tests.support.servers import Server, some_server, sql
from tests.support.stories import day_of, eventful, in_tenths, market, notices_and_rebates, story, versions_in_tenths
from tests.support.tables import read_models

FIRST_DAY, LAST_DAY = date(2023, 5, 1), date(2026, 11, 30)
FIRST_NUMBER = 52_001


class Crash(Exception):
    pass


class Simulation:
    most_days_a_step = 16
    months_between_ties = 3

    def __init__(self, url, seed, contracts):
        self.url, self.rng, self.counts = url, random.Random(seed), Counter()
        self.ledger = Ledger(url, workers=1)
        self.today, self.agenda, self.scheduled = FIRST_DAY, [], 0
        self.acknowledged, self.remembered, self.last_invoice = {}, [], 0
        self.punctual = {f"P{number}" for number in range(contracts // 2)}
        self.to_pay_with_next_bill, self.closed = Counter(), {}
        self.contracts = sorted(self.punctual) + [f"R{number}" for number in range(contracts - len(self.punctual))]
        for contract in self.contracts:
            is_random = contract not in self.punctual
            told = story(self.rng.random(), contract, months=28, payments=is_random)
            for sent in in_tenths(eventful(told, in_debt=is_random)):
                self.plan(day_of(sent) + self.delay(), sent)
        self.plan(FIRST_DAY, new_event("invoice_numbering_set", None, next_number=FIRST_NUMBER))
        policy = {"remind_days": 10, "stop_days": 50, "notice_days": [15, 5]}
        self.plan(FIRST_DAY + timedelta(300), new_event("collection_policy_set", None, **policy))
        self.plan(FIRST_DAY, new_event("store_codes_registered", None, issuer_code="912345", client_code="01234"))
        for version in versions_in_tenths():
            self.plan(date.fromisoformat(version["tariff"]["effective"]) + self.delay(), version)
        for prices in market(self.rng):
            if self.rng.random() < 0.08:
                prices["lng"] *= 10
            self.plan(first_day_of(add_months(prices["last_month"], 3)) + self.delay(), prices)
        for sent in notices_and_rebates(self.rng):
            self.plan(first_day_of(sent.get("month") or sent["first_month"]) + self.delay(), sent)

    def delay(self):
        return timedelta(self.rng.randrange(90) if self.rng.random() < 0.15 else 0)

    def plan(self, day, event):
        self.scheduled += 1
        heapq.heappush(self.agenda, (min(day, LAST_DAY), self.scheduled, event))

    @contextmanager
    def crashing(self, connection, *begin, real=log_writer.transaction):
        """The connection is lost just before a commit, or the answer just after it."""
        fate = self.rng.random()
        with real(connection, *begin) as cursor:
            yield cursor
            if fate < 0.03:
                driver(connection).close()
                raise Crash
        if fate > 0.97:
            driver(connection).close()
            raise Crash

    def unanswered(self, appender, *rows, real=log_writer.OptimisticAppender.insert):
        """A small append is a single statement, so only its answer can be lost."""
        real(appender, *rows)
        if self.rng.random() < 0.03:
            driver(appender.connection).close()
            raise Crash

    def persistently(self, act):
        with (
            patch.object(log_writer, "transaction", self.crashing),
            patch.object(log_writer.OptimisticAppender, "insert", lambda *given: self.unanswered(*given)),
        ):
            while True:
                try:
                    return act()
                except Crash:
                    self.counts["crashes"] += 1

    def send_due(self):
        """Each event is sent by itself, or in a batch that other senders overlap."""
        while self.agenda and self.agenda[0][0] <= self.today:
            if self.rng.random() < 0.15:
                self.send_overlapping()
            else:
                self.send(heapq.heappop(self.agenda)[2])

    def send_overlapping(self):
        """A batch is judged. Before it has the lock, some of its events and some later ones are sent by others."""
        due = []
        while self.agenda and self.agenda[0][0] <= self.today and len(due) < 6:
            due.append(heapq.heappop(self.agenda)[2])
        batch, overtaking = due[: self.rng.randint(1, 3)], [event for event in due if self.rng.random() < 0.6]

        def overtake():
            for event in overtaking:
                self.counts["overlaps"] += 1
                self.send(event, resend_if_refused=False)

        with after_first_judgement(overtake), suppress(Refused):
            self.persistently(lambda: self.ledger.append(batch))
        for event in due:
            self.send(event)

    def send(self, event, resend_if_refused=True):
        self.note_answer(event, self.is_accepted(event), resend_if_refused)

    def is_accepted(self, event):
        try:
            self.persistently(lambda: self.ledger.append(event))
        except Refused:
            return False
        return True

    def note_answer(self, event, accepted, resend_if_refused=True):
        if not accepted:
            # It came before something that it rests on, or a correction has overtaken it.
            self.counts["refusals"] += 1
            is_first_version = "corrects" not in event and event["type"] != "event_voided"
            if resend_if_refused and is_first_version and self.today < LAST_DAY:
                self.plan(self.today + timedelta(30), event)
        elif event["id"] not in self.acknowledged:
            self.acknowledged[event["id"]] = event
            self.follow_up(event)

    def follow_up(self, event):
        rng, later = self.rng, self.today + timedelta(self.rng.randrange(1, 200))
        if event["type"] == "average_prices_published" and event["lng"] > HIGHEST_YEN:
            self.counts["doubtful prices"] += 1
            month = add_months(event["last_month"], 3)
            figure = {"commodity": "lng", "month": month, "yen_per_tonne": event["lng"], "reason": "as published"}
            confirmation = new_event("price_confirmed", None, **figure)
            self.plan(later, rng.choice([confirmation, corrected(event, lng=event["lng"] // 10)]))
        elif rng.random() < 0.1:
            self.plan(later, event)
        elif event["type"] == "meter_read" and "index" in event and rng.random() < 0.15:
            index = max(Decimal(event["index"]) + Decimal(rng.randint(-90, 90)) / 10, 0)
            change = rng.choice([{"index": str(index)}, {"date": str(day_of(event) - timedelta(1))}])
            self.plan(later, corrected(event, **change) if rng.random() < 0.85 else void(event))
        elif event["type"] == "average_prices_published" and rng.random() < 0.1:
            self.plan(later, corrected(event, lng=event["lng"] + rng.choice([-900, 900])))
        elif event["type"] == "blended_average_published" and rng.random() < 0.3:
            self.plan(later, rng.choice([corrected(event, yen_per_tonne=event["yen_per_tonne"] + 900), void(event)]))
        elif event["type"] == "payment_received" and event["contract"] not in self.punctual and rng.random() < 0.1:
            self.plan(later, void(event))
        elif event["type"] == "payment_received" and event["contract"] not in self.punctual:
            self.follow_a_payment(event, later)

    def follow_a_payment(self, payment, later):
        """It is returned, a debt is written off, or more money comes from an unknown payer and is assigned."""
        contract, fate, day = payment["contract"], self.rng.random(), str(min(later, LAST_DAY))
        if fate < 0.08:
            self.plan(later, new_event("payment_returned", contract, date=day, payment=payment["id"], reason="bounced"))
        elif fate < 0.16:
            self.plan(later, new_event("debt_written_off", contract, date=day, amount=900, reason="given up"))
        elif fate < 0.3 and "receipt" not in payment:
            payer = {"name": f"ｶｸｳ {contract}"}
            receipt = new_event("unidentified_receipt_recorded", None, date=payment["date"], amount=900, payer=payer)
            self.plan(self.today + self.delay(), receipt)
            self.plan(later, pay(day, self.rng.choice([500, 900]), contract, receipt=receipt["id"]))
            self.plan(later, new_event("payer_registered", contract, date=day, payer=payer))
            self.plan(later + self.delay(), self.rng.choice([receipt, void(receipt), corrected(receipt, amount=950)]))

    def run_jobs(self):
        self.persistently(lambda: self.ledger.run(self.today))

    def run(self):
        self.run_jobs()
        self.counts["runs"] += 1
        invoices = [each for each in self.ledger.invoices() if each.number > self.last_invoice]
        self.last_invoice = invoices[-1].number if invoices else self.last_invoice
        self.pay_on_time([invoice for invoice in invoices if invoice.contract in self.punctual])

    def pay_on_time(self, invoices):
        """Pay each invoice of a run by its deadline. A correction has none, and goes with the next payment."""
        owed = self.to_pay_with_next_bill
        days = {
            invoice.number: min(self.today + timedelta(self.rng.randrange(30)), invoice.pay_by, LAST_DAY)
            for invoice in invoices
            if invoice.pay_by
        }
        for invoice in sorted(invoices, key=lambda invoice: days.get(invoice.number, date.max)):
            owed[invoice.contract] += invoice.total
            if (day := days.get(invoice.number)) and owed[invoice.contract] > 0:
                self.plan(day + self.delay(), pay(str(day), owed.pop(invoice.contract), invoice.contract))

    def play(self):
        while self.agenda or self.today < LAST_DAY:
            self.today = min(self.today + timedelta(self.rng.randint(1, self.most_days_a_step)), LAST_DAY)
            self.send_due()
            self.check_summaries()
            if self.rng.random() < 0.03 and self.today < LAST_DAY:
                self.adopt_an_edition()
            if self.rng.random() < 0.02:
                self.change_the_issuer()
            if self.rng.random() < 0.7 or self.today == LAST_DAY:
                self.run()
            if self.rng.random() < 0.08:
                self.close_a_month()
            if self.rng.random() < 0.03 and self.last_invoice:
                self.reissue_an_invoice()
            if self.rng.random() < 0.05:
                self.check_read_models()
                self.remembered.append((position := self.ledger.position(), self.statements(position)))
        self.run()

    def adopt_an_edition(self):
        effective = self.today + timedelta(self.rng.randrange(40))
        adoption = new_event("rules_adopted", None, edition=self.rng.choice(list(EDITIONS)), effective=str(effective))
        self.send(adoption, resend_if_refused=False)
        self.counts["adoptions"] += adoption["id"] in self.acknowledged

    def close_a_month(self):
        """By the command, or by an event whose totals are left to the next run."""
        month = add_months(month_of(self.today), -self.rng.randint(1, 3))
        before = month_of_books(self.ledger, month)
        if self.rng.random() < 0.5:
            self.send(new_event("period_closed", None, month=month))
        else:
            self.persistently(lambda: self.ledger.close_month(month))
        self.closed.setdefault(month, before)
        self.counts["closes"] += 1

    def reissue_an_invoice(self):
        number = self.rng.randint(FIRST_NUMBER, self.last_invoice)
        self.counts["reissues"] += self.persistently(lambda: self.ledger.reissue(number, "a wrong name")).is_new

    def change_the_issuer(self):
        """An operator acknowledges some of the changes later."""
        issuer = new_event("issuer_registered", None, name=f"架空 {self.today}", registration_number="T8000000000001")
        self.send(issuer)
        if self.rng.random() < 0.5:
            acknowledgement = new_event("change_acknowledged", None, change=issuer["id"], reason="meant")
            self.plan(self.today + timedelta(30), acknowledgement)

    def check_summaries(self):
        """Each summary that would be used is the one that its contract's whole history gives."""
        view = View.at(self.ledger._database)
        contracts = self.rng.sample(self.contracts, 2)
        with view.database.connection() as connection:
            stored = summaries.look_up(connection, summaries.LookupRequest(contracts=contracts)).summaries
        for history in view.histories(list(stored)):
            assert Summary.unpacked(stored[history.contract]) == summary_of(
                HistoryFacts(history, view.reference, date.max)
            )

    def statements(self, position):
        return [each.to_json() for each in self.ledger.statements(known_at=position)]

    def check(self):
        ledger = self.ledger
        stored = Counter(
            each.event["id"] for each in ledger.events() if not each.event["id"].startswith(("ledger:", "close/"))
        )
        assert stored == Counter(self.acknowledged.keys())
        assert ledger.run(LAST_DAY).invoices == 0
        self.check_invoices_against_statements()
        self.check_books()
        assert all(self.statements(position) == then for position, then in self.remembered)
        self.check_read_models()
        assert ledger.run(LAST_DAY).invoices == 0
        verified = ledger.verify()
        with patch("projections.rederive.resumed_history", return_value=None):
            assert ledger.verify() == verified
        self.counts.update(events=verified.position, invoices=verified.invoices)

    def check_books(self):
        assert sum(balances(self.ledger).values()) == 0
        assert all(month_of_books(self.ledger, month) == then for month, then in self.closed.items())
        for month in list(months_through(month_of(FIRST_DAY), month_of(LAST_DAY)))[:: self.months_between_ties]:
            assert_month_ties(self.ledger, month, self.rng.choice(list(FORMATS)))
        for position in [*(self.rng.randint(1, self.ledger.position()) for _ in range(8)), None]:
            assert_books_equal_a_replay(self.ledger, LAST_DAY - timedelta(self.rng.randrange(900)), position)

    def check_read_models(self):
        assert list(self.ledger.attention()) == list(self.ledger.attention(known_at=self.ledger.position()))
        kept_up = read_models(self.url)
        self.counts["snapshots"] += sql(self.url, "SELECT count(snapshot) FROM work_state")[0][0]
        self.ledger.rebuild()
        assert read_models(self.url) == kept_up

    def check_invoices_against_statements(self):
        invoiced = defaultdict(Counter)
        for invoice in self.ledger.invoices():
            self.counts["corrections"] += invoice.original is not None
            for line in invoice.lines:
                invoiced[invoice.contract][line.charge] += line.amount
        for statement in self.ledger.statements():
            last_bill = max(
                (each.date for each in statement.charges if each.kind == "bill" and each.due), default=date.min
            )
            for charge in statement.charges:
                asked = invoiced[statement.contract].pop(charge.key, 0)
                waits_for_next_bill = charge.kind != "bill" and charge.date >= last_bill and not asked
                assert asked == charge.due or waits_for_next_bill, (statement.contract, charge.key)
                assert statement.contract not in self.punctual or not charge.kind.startswith("late"), (
                    statement.contract,
                    charge.key,
                )
            assert not any(invoiced[statement.contract].values())


def simulate(url, seed, contracts):
    simulation = Simulation(url, seed, contracts)
    with simulation.ledger, patch.object(journal, "BLOCK", 100):
        simulation.play()
        simulation.check()
    return simulation.counts


if __name__ == "__main__":
    seeds, contracts = map(int, sys.argv[1:])
    counts = Counter()
    with some_server() as server_url, closing(Server(server_url)) as server:
        for seed in range(seeds):
            with server.database(set_up=True) as database_url:
                counts += simulate(database_url, seed, contracts)
            print(f"seed {seed}: {dict(counts)}", flush=True)
