"""Months of money as it really arrives: debits at two banks, transfers, stores, cash, reminders and stops.

The banks, the agent and the clerk are played here. For a long run: python -m tests.money_simulation SEEDS CONTRACTS
"""

import random
import sys
from collections import Counter
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from gasledger import Ledger
from projections.receipts.barcode import Barcode
from tariffs.base.months import month_of, months_through
from tests.support.books import assert_month_ties, balances
from tests.support.events import corrected, event, pay, read, start
from tests.support.mandates import mandate
from tests.support.money_files import (
    answered,
    consignor,
    notice_file,
    policy,
    statement_file,
    store_codes,
    store_file,
    transfer,
)
from tests.support.servers import Server, some_server
from tests.support.tables import read_models

FIRST_DAY, STEP = date(2024, 5, 1), timedelta(7)
PUNCTUAL = ("debit", "number", "name", "store")
HABITS = (*PUNCTUAL, "bad debit", "late")


class MoneySimulation:
    """Every step is a Wednesday. `cash` is what the files, and the counter, say has come."""

    def __init__(self, ledger, seed, contracts, directory):
        self.ledger, self.rng, self.file, self.counts = ledger, random.Random(seed), directory / "file", Counter()
        self.habits = {f"K{number:03}": HABITS[number % len(HABITS)] for number in range(contracts)}
        self.today, self.cash, self.last_invoice = FIRST_DAY, 0, 0
        self.reads, self.stopped, self.owed = {}, set(), Counter()
        self.transfers, self.store_rows, self.at_the_bank, self.collected = [], [], [], Counter()
        events = [policy(), store_codes(), consignor(), consignor("0001", "0000000001", banks=["0001"])]
        for contract, habit in self.habits.items():
            events += [start(contract=contract, day="2024-04-04")]
            if "debit" in habit:
                given = mandate("2024-04-04", contract)
                events.append(given | {"account": given["account"] | {"bank_code": self.rng.choice(["0001", "0005"])}})
        ledger.append(events)

    def play(self, weeks):
        for week in range(weeks):
            self.today = FIRST_DAY + week * STEP
            self.take_results()
            self.take_files()
            self.read_meters(week)
            report = self.ledger.run(self.today)
            self.counts.update(reminders=report.reminders, notices=report.stop_notices)
            self.pay_new_invoices()
            self.act_on_attention()
            self.request_debits()
            self.surprise()
        self.today += STEP
        self.take_results()
        self.take_files()

    def read_meters(self, week):
        for number, contract in enumerate(self.habits):
            if (week - number) % 4 == 0 and contract not in self.stopped:
                self.read_meter(contract, self.rng.randint(10, 60))

    def read_meter(self, contract, usage):
        last = self.reads.get(contract, {"index": 0, "date": ""})
        if last["date"] < str(self.today):
            self.reads[contract] = read(str(self.today), last["index"] + usage, contract)
            self.ledger.append(self.reads[contract])

    def pay_new_invoices(self):
        """A punctual customer pays within the week what the invoice asks for, and a correction with the next one."""
        for invoice in [each for each in self.ledger.invoices() if each.number > self.last_invoice]:
            self.last_invoice, contract = invoice.number, invoice.contract
            habit, day = self.habits[contract], self.today + timedelta(self.rng.randrange(7))
            self.owed[contract] += invoice.total
            if habit not in PUNCTUAL[1:] or not invoice.pay_by or self.owed[contract] <= 0:
                continue
            amount, name = (
                self.owed.pop(contract),
                f"ｶｸｳ {contract[1:].translate(str.maketrans('0123456789', 'ｱｲｳｴｵｶｷｸｹｺ'))}",
            )
            if habit == "store":
                digits = Barcode("912345", "01234", invoice.number, 0, invoice.pay_by, False, amount).digits
                self.store_rows += [("01", self.today, digits), ("03", self.today, digits)] * (
                    day > self.today and amount % 3 == 0
                )
                self.store_rows += [(kind, day, digits) for kind in ("01", "02")]
            else:
                name = f"{contract} {name}" if habit == "number" else name
                self.transfers += [transfer(day, amount, name, contract=contract)] * (2 if amount % 13 == 0 else 1)
                if amount % 5 == 0:
                    self.transfers += [transfer(day, 999, name), transfer(day, 999, name, withdrawn=True)]

    def take_files(self):
        """Each file overlaps the ones before. The clerk then assigns what is in suspense."""
        recent = [row for row in self.transfers if row["day"] >= self.today - 2 * STEP]
        statement = [row | {"kind": 19, "out": True} if row.get("withdrawn") else row for row in recent]
        self.file.write_bytes(self.rng.choice([notice_file(recent), statement_file(statement)]))
        self.counts["matched"] += self.ledger.import_bank_receipts(self.file).matched
        self.file.write_bytes(store_file(row for row in self.store_rows if row[1] >= self.today - 2 * STEP))
        self.counts["at stores"] += self.ledger.import_store_receipts(self.file).matched
        for row in self.ledger.report("suspense"):
            (contract,) = {each["contract"] for each in recent if each["name"] == row.payer and "contract" in each}
            self.counts["assigned"] += self.ledger.assign_receipt(row.receipt, contract).appended

    def request_debits(self):
        balances_then = {statement.contract: statement.balance for statement in self.ledger.statements()}
        for request in self.ledger.request_debits(self.today + STEP, self.file).requests:
            rows, totals = list(self.ledger.debits(request.request)), Counter()
            for row in rows:
                totals[row.contract] += row.amount
            assert all(yen <= balances_then[contract] for contract, yen in totals.items())
            self.at_the_bank.append((Path(request.path).read_bytes().splitlines(), rows))

    def take_results(self):
        while self.at_the_bank:
            records, rows = self.at_the_bank.pop()
            fails = {row.contract: self.habits[row.contract] != "debit" and self.rng.random() < 0.8 for row in rows}
            self.file.write_bytes(b"\r\n".join(answered(records, [str(int(fails[row.contract])) for row in rows])))
            self.counts["debits"] += self.ledger.import_debit_results(self.file).collected
            for row in (row for row in rows if not fails[row.contract]):
                self.cash, self.collected[row.invoice] = (
                    self.cash + row.amount,
                    self.collected[row.invoice] + row.amount,
                )

    def act_on_attention(self):
        for item in self.ledger.attention(as_of=self.today):
            if item.reason == "may_stop":
                self.read_meter(item.contract, 5)
                self.ledger.append(event("supply_stopped", item.contract, date=str(self.today)))
                self.stopped.add(item.contract)
            elif item.reason == "should_resume":
                self.ledger.append(event("supply_resumed", item.contract, date=str(self.today)))
                self.stopped.remove(item.contract)
            self.counts[item.reason] += 1

    def surprise(self):
        """While debits are at the bank: a read is corrected, cash comes or bounces, or a debt is written off."""
        rng, day = self.rng, str(self.today)
        for contract, habit in self.habits.items():
            fate = rng.random()
            if fate < 0.08 and (last := self.reads.get(contract)) and "corrects" not in last:
                self.reads[contract] = corrected(last, index=last["index"] + rng.choice([-4, 3]))
                self.ledger.append(self.reads[contract])
            elif habit not in PUNCTUAL and fate > (0.5 if contract in self.stopped else 0.93):
                if (balance := self.ledger.statement(contract).balance) <= 0:
                    continue
                if rng.random() < 0.3:
                    self.ledger.append(event("debt_written_off", contract, date=day, amount=1, reason="given up"))
                self.ledger.append(paid := pay(day, balance, contract, method="cash"))
                if rng.random() < 0.2:
                    self.ledger.append(event("payment_returned", contract, date=day, payment=paid["id"], reason="bad"))
                else:
                    self.cash += balance

    def check(self, url):
        ledger, books = self.ledger, balances(self.ledger)
        by_bank = sum(-row["amount"] if row.get("withdrawn") else row["amount"] for row in self.transfers)
        at_stores = sum(int(digits[37:43]) for kind, _, digits in self.store_rows if kind == "02")
        assert (books["cash"], books.get("suspense", 0)) == (self.cash + by_bank + at_stores, 0)
        assert all(self.collected[invoice.number] <= max(invoice.total, 0) for invoice in ledger.invoices())
        assert not any(self.habits[row.contract] in PUNCTUAL for row in ledger.report("reminders"))
        for statement in ledger.statements():
            kinds = {charge.kind for charge in statement.charges}
            assert self.habits[statement.contract] not in PUNCTUAL or kinds == {"bill"}, statement.contract
        assert sum(statement.invoiced_balance for statement in ledger.statements()) == books.get("receivables", 0)
        for month in months_through(month_of(FIRST_DAY), month_of(self.today)):
            assert_month_ties(ledger, month)
        assert list(ledger.attention()) == list(ledger.attention(known_at=ledger.position()))
        kept_up = read_models(url)
        ledger.rebuild()
        assert read_models(url) == kept_up
        self.counts["invoices"] += ledger.verify().invoices


def simulate(url, seed, contracts, weeks):
    with Ledger(url, workers=1) as ledger, TemporaryDirectory() as directory:
        simulation = MoneySimulation(ledger, seed, contracts, Path(directory))
        simulation.play(weeks)
        simulation.check(url)
    return simulation.counts


if __name__ == "__main__":
    seeds, contracts = map(int, sys.argv[1:])
    counts = Counter()
    with some_server() as server_url, closing(Server(server_url)) as server:
        for seed in range(seeds):
            with server.database(set_up=True) as database_url:
                counts += simulate(database_url, seed, contracts, weeks=34)
            print(f"seed {seed}: {dict(counts)}", flush=True)
