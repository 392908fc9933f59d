"""Every bulk command on a book and on one ten times its size, with what single requests feel meanwhile.

python -m benchmarks.by_size [CONTRACTS] [events | tables]
"""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from threading import Event

import httpx

from benchmarks.book import FIRST_MONTH, Book, market, write_events
from benchmarks.measuring import Cost, cost_of, percentile, scratch, settle
from gasledger import Ledger
from gasledger.http.access import SESSION_COOKIE
from gasledger.http.debit_examples import EXAMPLES
from tariffs.base.months import last_day_of, months_between
from tests.support.service import make_tokens, serving

_MONTH, _DEBIT_DAY = "2026-05", "2026-07-01"
_DEBIT_EXAMPLES = Path(__file__).parent.parent / "examples" / "debit"
_OLD = "A0000001"
_PAGES = (
    *("/", "/attention", "/events", "/tariffs", "/tariff?id=tsuyama-fuel-cell"),
    *("/contracts", "/contracts?q=顧客54321", "/contracts?q=C0054321", "/contracts?q=架空"),
    *(f"/contract?id={_OLD}", f"/charge?contract={_OLD}&key=bill/2020-01-02"),
    *("/invoices", "/invoices?customer=顧客54321", "/invoices?min_total=900000", "/invoice?number=5000"),
)
_probes = count()


@contextmanager
def _appending_meanwhile(ledger: Ledger, what: str) -> Iterator[None]:
    """Five single appends a second. One that failed would end the benchmark."""
    done = Event()

    def append_until_done() -> list[float]:
        waits = []
        while not done.wait(0.2):
            payment = {"type": "payment_received", "contract": "A0000002", "date": f"{_MONTH}-01", "amount": 1}
            waits.append(_milliseconds(lambda: ledger.append(payment | {"id": f"probe/{next(_probes)}"})))  # noqa: B023
        return waits

    with ThreadPoolExecutor() as pool:
        appending = pool.submit(append_until_done)
        try:
            yield
        finally:
            done.set()
    waits = appending.result()
    print(f"  {len(waits)} single appends during {what}: {_summary(waits)}, longest {max(waits):,.0f}")


def _summary(times: list[float]) -> str:
    return f"median {percentile(times, 50):,.0f} ms, p95 {percentile(times, 95):,.0f}"


def _milliseconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return (time.perf_counter() - began) * 1000


class _Commands:
    def __init__(self, url: str) -> None:
        self._url = url
        self.costs: dict[str, Cost] = {}

    def __call__(self, name: str, *arguments: object, on: str | None = None) -> None:
        self.costs[name] = cost = cost_of(on or self._url, *arguments)
        print(f"  {name}: {cost.seconds:,.1f} s, {cost.megabytes} MB", flush=True)


def _from_events(url: str, empty_url: str, contracts: int, directory: Path) -> dict[str, Cost]:
    command = _Commands(url)
    old, book = Book(3, FIRST_MONTH, directory, prefix="A"), Book(contracts, _MONTH, directory)
    with Ledger(url) as ledger:
        ledger.append(market(ledger))
        ledger.append(EXAMPLES[0])  # the retailer, as its bank knows it
        old.open(ledger)
        old.live_through(months_between(FIRST_MONTH, _MONTH), ledger, url)
        command("append of contracts", "append", book.starts_file())
        settle(url)
        with _appending_meanwhile(ledger, "the import"):
            command("import reads", "import", "reads", book.next_reads_file())
        settle(url)
        command("run, first month", "run", "--through", last_day_of(book.month))
        settle(url)
        command("append of payments", "append", book.payments_file(url))
        cost_of(url, "import", "reads", book.next_reads_file())
        settle(url)
        with _appending_meanwhile(ledger, "the run"):
            command("run, second month", "run", "--through", last_day_of(book.month))
        settle(url)
        _latencies(ledger, url)
    command("statement --all", "statement", "--all", "--json")
    command("verify", "verify")
    command("rebuild", "rebuild")
    command("invoices --all", "invoices", "--all", "--json")
    command("trial-balance", "trial-balance")
    command("attention --as-of", "attention", "--as-of", last_day_of(book.month), "--json")
    command("export", "export", directory / f"{contracts}.jsonl")
    command("restore", "restore", directory / f"{contracts}.jsonl", on=empty_url)
    request, result = directory / "request.txt", directory / "result.txt"
    command("import mandates", "import", "mandates", book.mandates_file())
    settle(url)
    command("debit request", "debit", "request", "--date", _DEBIT_DAY, "-o", request)
    with result.open("wb") as answer:
        subprocess.run(["sh", _DEBIT_EXAMPLES / "pretend_bank.sh", request], stdout=answer, check=True)
    settle(url)
    command("debit result", "debit", "result", result)
    return command.costs


def _from_tables(url: str, _: str, contracts: int, directory: Path) -> dict[str, Cost]:
    """A month of a retailer that sends only spreadsheets, and the commands that the other book leaves out."""
    command, book = _Commands(url), Book(contracts, _MONTH, directory)
    with Ledger(url) as ledger:
        ledger.append(market(ledger))
    command("import contracts", "import", "contracts", book.starts_table())
    settle(url)
    cost_of(url, "import", "reads", book.next_reads_file())
    settle(url)
    cost_of(url, "run", "--through", last_day_of(book.month))
    settle(url)
    command("import payments", "import", "payments", book.payments_table(url))
    settle(url)
    command("journal", "journal", "-o", directory / "journal.csv")
    command("receivables", "receivables", "--as-of", last_day_of(book.month), "-o", directory / "receivables.csv")
    command("simulate, a read each", "simulate", write_events(directory / "reads.jsonl", book.next_reads()), "--json")
    cost_of(url, "export", directory / f"tables-{contracts}.jsonl")
    command("verify of an export", "verify", directory / f"tables-{contracts}.jsonl")
    return command.costs


def _latencies(ledger: Ledger, url: str) -> None:
    token = make_tokens(url)["auditor"]
    ledger.attention()  # brings the read models up to date
    headers, cookies = {"Authorization": f"Bearer {token}"}, {SESSION_COOKIE: token}
    with (
        serving(url) as service,
        httpx.Client(base_url=service.address, headers=headers, cookies=cookies, trust_env=False, timeout=60) as http,
    ):
        for path in (f"/v1/contracts/{_OLD}/statement", *_PAGES):
            times = [_milliseconds(lambda: http.get(path).raise_for_status()) for _ in range(41)][1:]  # noqa: B023
            print(f"  GET {path}: {_summary(times)}", flush=True)


_BOOKS = {"events": _from_events, "tables": _from_tables}


def _compare(contracts: int, book: str) -> None:
    with scratch() as (server, directory):
        sizes = []
        for size in (contracts, 10 * contracts):
            print(f"{size:,} contracts", flush=True)
            with server.database(set_up=True) as url, server.database() as empty_url:
                sizes.append(_BOOKS[book](url, empty_url, size, directory))
    print(f"\n| command | {contracts:,} | {10 * contracts:,} | ratio | peak MB |\n{'| --- ' * 5}|")
    for (name, small), large in zip(sizes[0].items(), sizes[1].values(), strict=True):
        ratio = large.seconds / small.seconds
        print(f"| {name} | {small.seconds:,.0f} s | {large.seconds:,.0f} s | {ratio:.1f} | {large.megabytes} |")


def main(contracts: str = "100000", *books: str) -> None:
    for book in books or _BOOKS:
        _compare(int(contracts), book)


if __name__ == "__main__":
    main(*sys.argv[1:])
