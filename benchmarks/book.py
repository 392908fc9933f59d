"""A made-up retailer's book: households, one large contract in a hundred, and monthly reads and payments."""

import csv
import random
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path

import orjson
import psycopg

from gasledger import Ledger, read_events
from gasledger.api import context_of
from gasledger.services.imports import import_table
from tariffs.base.months import add_months, last_day_of, month_number, months_through

FIRST_MONTH, LAST_MONTH = "2016-05", "2026-11"

# An invoice at another rate of tax would raise a notice, and a contract with an open notice is always replayed.
_STATUTORY_RATES = {"2015-01-01": 8, "2019-10-01": 10}
_SEASON = (1.6, 1.55, 1.35, 1.05, 0.8, 0.65, 0.55, 0.5, 0.6, 0.8, 1.1, 1.45)
_LARGE = {
    0: ("yamato-small-cogeneration", {"capacity_m3_per_hour": 10, "monthly_m3": [3000] * 12, "annual_take_m3": 26_000}),
    100: ("hokkaido-time-of-day-a", {"capacity_m3_per_hour": 20}),
    200: ("shikoku-high-utilisation", {"capacity_m3_per_hour": 15, "equipment": ["air_conditioning"]}),
}
_HOUSEHOLD_TARIFFS = ("tsuyama-fuel-cell", "tsuyama-fuel-cell", "yurihonjo-home-cogeneration")
# Of every hundred invoices, three are paid late.
_PAYMENTS = """
    SELECT contract, number, total, CASE WHEN (number * 37) %% 100 < 3 THEN pay_by + 4 ELSE date + 12 END
    FROM invoices WHERE date >= %s AND total > 0 AND pay_by IS NOT NULL ORDER BY number
"""


def write_events(path: Path, events: Iterable[dict[str, object]]) -> Path:
    with path.open("wb") as file:
        file.writelines(orjson.dumps(event, option=orjson.OPT_APPEND_NEWLINE) for event in events)
    return path


def import_reads(ledger: Ledger, path: Path) -> int:
    """What `gasledger import reads` does."""
    return import_table(context_of(ledger), "reads", path).appended


def market(ledger: Ledger) -> Iterator[dict[str, object]]:
    """Prices for every month, and versions of the bundled tariffs with which ten years can be billed."""
    rng = random.Random(0)
    for month in months_through(add_months(FIRST_MONTH, -13), LAST_MONTH):
        window = {"first_month": add_months(month, -5), "last_month": add_months(month, -3)}
        prices = {name: rng.randrange(7_000, 11_000) * 10 for name in ("lng", "lpg", "propane")}
        yield {"type": "average_prices_published", "id": f"prices/{month}", **window, **prices}
    for stored in ledger.events(types=["tariff_published"]):
        version = stored.event["tariff"]
        for effective, percent in _STATUTORY_RATES.items():
            is_needed = effective < version["effective"] or int(version["tax"]["percent"]) < percent
            if is_needed and not version["made_up"]:
                other = version | {
                    "effective": effective,
                    "made_up": True,
                    "tax": version["tax"] | {"percent": percent},
                }
                yield {"type": "tariff_published", "id": f"{effective}/{version['id']}", "tariff": other}


class Book:
    def __init__(self, contracts: int, first_month: str, directory: Path, prefix: str = "C") -> None:
        self.numbers, self.directory, self._prefix = range(contracts), directory, prefix
        self.month = add_months(first_month, -1)
        self._moves = [0] * contracts
        self._indexes, self._rng = [0] * contracts, random.Random(contracts)

    def name(self, number: int) -> str:
        """The id of the contract that a place has now."""
        moves = self._moves[number]
        return f"{self._prefix}{number:07}-{moves}" if moves else f"{self._prefix}{number:07}"

    def number_of(self, contract: str) -> int:
        return int(contract.removeprefix(self._prefix)[:7])

    def move_in(self, number: int, day: date, index: int) -> dict[str, object]:
        """The start of the next customer's contract at a place."""
        self._moves[number] += 1
        return self._start(number) | {"start": str(day), "meters": [{"id": f"M{number}", "index": index, "digits": 7}]}

    def _read_day(self, number: int) -> str:
        return f"{self.month}-{1 + number % 20:02}"

    def starts_file(self) -> Path:
        return write_events(self.directory / "starts.jsonl", map(self._start, self.numbers))

    def starts_table(self) -> Path:
        """The same as a spreadsheet, but with every large contract on one tariff."""
        path = self.directory / "contracts.csv"
        with path.open("w", encoding="utf-8") as file:
            file.write("contract,name,customer_id,address,tariff,start,meter,index,digits,capacity\n")
            for n in self.numbers:
                customer = f"架空 顧客{n},K{n},見本県見本市{n}番地"
                tariff, capacity = (_HOUSEHOLD_TARIFFS[n % 3], "") if n % 100 else ("hokkaido-time-of-day-a", 20)
                file.write(f"{self.name(n)},{customer},{tariff},{self._start_day(n)},M{n},0,7,{capacity}\n")
        return path

    def _start_day(self, number: int) -> str:
        return f"{self.month}-{2 + number % 20:02}"

    def _start(self, number: int) -> dict[str, object]:
        tariff, terms = _LARGE.get(number % 300) or (_HOUSEHOLD_TARIFFS[number % 3], {})
        return {
            "type": "contract_started",
            "id": f"start/{self.name(number)}",
            "contract": self.name(number),
            "customer": {
                "name": f"架空 顧客{number}",
                "id": f"K{self.name(number)}",
                "address": f"見本県見本市{number}番地",
            },
            "supply_point": f"P{self._prefix}{number:07}",
            "tariff": tariff,
            "general_tariff": "example-general",
            "start": self._start_day(number),
            "meters": [{"id": f"M{number}", "index": 0, "digits": 7}],
            "terms": terms,
        }

    def next_reads_file(self) -> Path:
        """Moves on a month."""
        self.month = add_months(self.month, 1)
        season, path = _SEASON[month_number(self.month) - 1], self.directory / "reads.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(("contract", "date", "index"))
            for number in self.numbers:
                usual = 2_700 if number % 100 == 0 else (15 + number % 47) * season
                self._indexes[number] += int(usual * self._rng.uniform(0.8, 1.2))
                writer.writerow((self.name(number), self._read_day(number), self._indexes[number]))
        return path

    def next_reads(self) -> Iterator[dict[str, object]]:
        """The same as events."""
        with self.next_reads_file().open(newline="", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                yield {"type": "meter_read", "id": "{contract}/{date}".format(**row), **row, "index": int(row["index"])}

    def _loads(self) -> Iterator[dict[str, object]]:
        """A day's record for each day of the peak season, on the two tariffs that have a load recorder."""
        if month_number(self.month) in (12, 1, 2, 3, 4):
            for number in (each for each in self.numbers[::100] if each % 300 != 200):
                for day in range(1, last_day_of(self.month).day + 1):
                    place = {"contract": self.name(number), "date": f"{self.month}-{day:02}"}
                    hours = [self._rng.randint(3, 5) for _ in range(24)]
                    yield {
                        "type": "load_recorded",
                        "id": "load/{contract}/{date}".format(**place),
                        **place,
                        "hourly_m3": hours,
                    }

    def append_loads(self, ledger: Ledger) -> None:
        ledger.append(self._loads())

    def _payments(self, url: str) -> Iterator[dict[str, object]]:
        with psycopg.connect(url) as connection, connection.cursor("payments") as cursor:
            cursor.itersize = 10_000
            for contract, number, total, day in cursor.execute(_PAYMENTS, [f"{self.month}-01"]):
                if contract.startswith(self._prefix):
                    yield {"id": f"payment/{number}", "contract": contract, "date": day, "amount": total}

    def payments_file(self, url: str) -> Path:
        payments = ({"type": "payment_received", **each} for each in self._payments(url))
        return write_events(self.directory / "payments.jsonl", payments)

    def payments_table(self, url: str) -> Path:
        path = self.directory / "payments.csv"
        with path.open("w", encoding="utf-8") as file:
            file.write("contract,date,amount\n")
            file.writelines("{contract},{date},{amount}\n".format(**each) for each in self._payments(url))
        return path

    def mandates_file(self) -> Path:
        path = self.directory / "mandates.csv"
        with path.open("w", encoding="utf-8") as file:
            file.write("contract,date,bank_code,branch_code,account_type,account_number,holder\n")
            file.writelines(f"{self.name(n)},{self.month}-22,9999,001,ordinary,{n},ミホン\n" for n in self.numbers)
        return path

    def open(self, ledger: Ledger) -> None:
        ledger.append(market(ledger))
        ledger.append(read_events(self.starts_file()))

    def read_meters(self, ledger: Ledger) -> None:
        import_reads(ledger, self.next_reads_file())
        self.append_loads(ledger)

    def bill(self, ledger: Ledger) -> int:
        report = ledger.run(last_day_of(self.month))
        assert report.invoices == len(self.numbers) and not report.failed, report
        return report.invoices

    def collect(self, ledger: Ledger, url: str) -> None:
        ledger.append(read_events(self.payments_file(url)))

    def live_through(self, months: int, ledger: Ledger, url: str) -> None:
        for _ in range(months):
            self.read_meters(ledger)
            self.bill(ledger)
            self.collect(ledger, url)
