"""A month as a retailer has it, played on the made-up book with each step timed.

Meters are read on days 1 to 20, and the jobs run every day. Of the customers, 60% pay by direct debit, 20% at a store
and 20% by transfer, and 5% pay late. Each month 2% move, 1% have a read corrected, and 3% have another change.
"""

import csv
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path
from random import Random

from benchmarks.book import Book
from gasledger import Ledger, LedgerError
from projections.receipts.barcode import Barcode
from tariffs.base.months import first_day_of, last_day_of
from tests.support.money_files import answered, consignor, policy, store_codes, store_file
from tests.support.servers import sql

Event = dict[str, object]

_STORE_LIMIT = 300_000
_DAYS_TO_PAY, _DAYS_TO_PAY_LATE = 7, 33


def _way_of(number: int) -> str:
    """By another modulus than the read day's, so that each day has each way."""
    return ("debit", "debit", "debit", "store", "transfer")[number // 20 % 5]


class RealMonths:
    """`seconds` adds up each step's time. Making the files is not timed."""

    def __init__(self, ledger: Ledger, url: str, contracts: int, first_month: str, directory: Path) -> None:
        self.ledger, self.url, self.file = ledger, url, directory / "file"
        self.book, self.seconds = Book(contracts, first_month, directory), Counter[str]()
        self._receipts = defaultdict[date, list[tuple[str, int, int]]](list)
        self._request = directory / "request"
        self._last_invoice = self._months = 0
        self.book.open(ledger)
        ledger.append([consignor(), store_codes(), policy()])
        opened = f"{self.book.month}-22"
        ledger.append(self._mandate(n, opened) for n in self.book.numbers if _way_of(n) == "debit")

    @contextmanager
    def _timing(self, step: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds[step] += time.perf_counter() - began

    def play(self, daily: bool = True) -> Counter[str]:
        """Play the next month, and return each step's seconds. A history is made sooner with one run a month."""
        self.seconds, self._months = Counter(), self._months + 1
        with self.book.next_reads_file().open(newline="", encoding="utf-8") as file:
            reads = [(date.fromisoformat(row["date"]), int(row["index"])) for row in csv.DictReader(file)]
        with self._timing("reads in"):
            self.book.append_loads(self.ledger)
        done, last = first_day_of(self.book.month) - timedelta(1), last_day_of(self.book.month)
        corrections: list[Event] = []
        while done < last:
            day = done + timedelta(1) if daily else last
            due = [(number, *read) for number, read in enumerate(reads) if done < read[0] <= day]
            self._take_reads(due)
            changes = [*corrections, *(event for read in due for event in self._changes(*read))]
            with self._timing("moves, corrections and other changes"):
                self.ledger.append(changes)
            corrections = [self._correction(number) for number, *_ in due if self._lot(number) == 2]
            self._take_receipts(day)
            if day == last and daily:
                self._take_debit_results()
            with self._timing("runs, with reminders"):
                assert not self.ledger.run(day).failed
            self._await_payments()
            if day.day == 24 or not daily:
                self._request_debits(last)
            done = day
        if not daily:
            self._take_debit_results()
        self.ledger.append(corrections)
        with self._timing("close"):
            self.ledger.close_month(self.book.month)
        with self._timing("file for accounting"):
            self.ledger.journal_file("freee", month=self.book.month)
        return self.seconds

    def _lot(self, number: int) -> int:
        """A household's lot this month, from 0 to 99. A large contract has no change."""
        return Random(f"{number}/{self._months}").randrange(100) if number % 100 else 99

    def _take_reads(self, due: list[tuple[int, date, int]]) -> None:
        if due:
            rows = "".join(f"{self.book.name(number)},{day},{index}\n" for number, day, index in due)
            self.file.write_text(f"contract,date,index\n{rows}", encoding="utf-8")
            with self._timing("reads in"):
                self.ledger.import_table("reads", self.file)

    def _event(self, kind: str, number: int, day: object, **fields: object) -> Event:
        contract = self.book.name(number)
        return {"type": kind, "id": f"{kind}/{contract}/{day}", "contract": contract, "date": str(day), **fields}

    def _mandate(self, number: int, day: object) -> Event:
        account = {"bank_code": "9999", "branch_code": f"{self._months:03}", "account_number": f"{number:07}"}
        account |= {"account_type": "ordinary", "holder": "ミホン"}
        return self._event("debit_mandate_given", number, day, account=account)

    def _changes(self, number: int, day: date, index: int) -> Iterator[Event]:
        lot, following = self._lot(number), day + timedelta(1)
        if lot < 2:
            yield self._event("contract_terminated", number, day, cause="customer_request")
            yield self.book.move_in(number, following, index)
            if _way_of(number) == "debit":
                yield self._mandate(number, following)
        elif lot == 3:
            yield self._event("customer_updated", number, day, customer={"name": f"架空 改姓{number}"})
        elif lot == 4:
            yield self._event("charge_raised", number, day, amount=3_300, tax_percent=10, description="警報器")
        elif lot == 5 and _way_of(number) == "debit":
            yield self._mandate(number, day)
        elif lot == 5:
            yield self._event("payer_registered", number, day, payer={"name": f"ｶｸｳ {number}-{self._months}"})

    def _correction(self, number: int) -> Event:
        *_, last = self.ledger.events(contract=self.book.name(number), types=["meter_read"])
        changed = {"id": f"{last.id}/again", "corrects": last.id, "reason": "misread"}
        return {**last.event, **changed, "index": int(last.event["index"]) + 1}

    def _await_payments(self) -> None:
        """Note when each new invoice will be paid. One in eight of those that are not debited is paid late."""
        query = f"SELECT number, contract, issued_on, total FROM invoices WHERE number > {self._last_invoice}"
        for invoice, contract, issued_on, total in sql(self.url, f"{query} ORDER BY number"):
            self._last_invoice, way = invoice, _way_of(self.book.number_of(contract))
            if total > 0 and way != "debit":
                day = issued_on + timedelta(_DAYS_TO_PAY if invoice % 8 else _DAYS_TO_PAY_LATE)
                self._receipts[day].append((way if total <= _STORE_LIMIT else "transfer", invoice, total))

    def _take_receipts(self, through: date) -> None:
        days = sorted(day for day in self._receipts if day <= through)
        paid = [(day, *payment) for day in days for payment in self._receipts.pop(day)]
        if lines := "".join(f"{day},{invoice} ｶｸｳ,{yen}\n" for day, way, invoice, yen in paid if way == "transfer"):
            self._import(self.ledger.import_bank_receipts, f"取引日,振込依頼人名,入金額\n{lines}".encode())
        slips = [(day, invoice, yen) for day, way, invoice, yen in paid if way == "store"]
        rows = [
            ("01", day, Barcode("912345", "01234", invoice, 0, None, False, yen).digits) for day, invoice, yen in slips
        ]
        if rows:
            self._import(self.ledger.import_store_receipts, store_file(rows))

    def _import(self, receive, content: bytes) -> None:
        self.file.write_bytes(content)
        with self._timing("receipts"):
            receive(self.file)

    def _request_debits(self, last_day: date) -> None:
        """Debit on the month's last banking day."""
        for day in (last_day - timedelta(back) for back in range(7)):
            with suppress(LedgerError), self._timing("debits out"):
                self.ledger.request_debits(day, self._request)
                break

    def _take_debit_results(self) -> None:
        records = self._request.read_bytes().splitlines()
        self.file.write_bytes(b"\r\n".join(answered(records, ["0"] * (len(records) - 3))))
        with self._timing("debits back"):
            self.ledger.import_debit_results(self.file)
