"""The console's pages and the trial balance among a million contracts, with one month billed and paid.

python -m benchmarks.pages [CONTRACTS]
"""

import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from threading import Event

import httpx

from benchmarks.book import FIRST_MONTH, Book
from benchmarks.measuring import Commands, percentile, scratch, settle
from gasledger import Ledger
from gasledger.http.access import SESSION_COOKIE
from tariffs.base.months import last_day_of, months_between
from tests.support.service import make_tokens, serving

_MONTH, _PAST_DAY, _REQUESTS = "2026-05", "2026-05-15", 20
# A household with ten years of history.
_OLD = "A0000001"
# It gets thousands of payments while the ledger is filled, so the lists begin after it.
_BUSY = "A0000002"
_PAGES = (
    *("/?", "/attention?", "/events?", "/tariffs?", "/tariff?id=tsuyama-fuel-cell", "/suspense?"),
    *(
        "/contracts?skip=3",
        "/contracts?q=顧客54321",
        "/contracts?q=C0054321",
        "/contracts?q=架空&skip=3",
        "/contracts?sort=balance",
    ),
    *(f"/contract?id={_OLD}", f"/charge?contract={_OLD}&key=bill/2020-01-02"),
    *("/invoices?", "/invoices?customer=顧客54321", "/invoices?min_total=900000", "/invoice?number=5"),
    *("/reports?report=trial-balance", f"/reports?report=receivables&after={_BUSY}"),
    f"/reports?report=journal&month={_MONTH}&after={_BUSY}",
)
_PRESENT_ONLY = (f"/month?month={_MONTH}", f"/v1/contracts/{_OLD}/statement")
_probes = count()


def _milliseconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return (time.perf_counter() - began) * 1000


def _summary(times: list[float]) -> str:
    return f"median {percentile(times, 50):,.0f} ms, p95 {percentile(times, 95):,.0f}"


def _repeated(work: Callable[[], object]) -> str:
    """The first time is not counted."""
    return _summary([_milliseconds(work) for _ in range(_REQUESTS + 1)][1:])


@contextmanager
def _appending_meanwhile(ledger: Ledger, what: str) -> Iterator[None]:
    """Five single appends a second. One that failed would end the benchmark."""
    done, payment = Event(), {"type": "payment_received", "contract": _BUSY, "date": f"{_MONTH}-01", "amount": 1}

    def append_until_done() -> list[float]:
        waits = []
        while not done.wait(0.2):
            waits.append(_milliseconds(partial(ledger.append, payment | {"id": f"probe/{next(_probes)}"})))
        return waits

    with ThreadPoolExecutor() as pool:
        appending = pool.submit(append_until_done)
        try:
            yield
        finally:
            done.set()
    waits = appending.result()
    print(f"  {len(waits)} single appends during {what}: {_summary(waits)}, longest {max(waits):,.0f}")


def fill(ledger: Ledger, url: str, contracts: int, directory: Path) -> None:
    command, old, book = Commands(url), Book(3, FIRST_MONTH, directory, prefix="A"), Book(contracts, _MONTH, directory)
    old.open(ledger)
    old.live_through(months_between(FIRST_MONTH, _MONTH), ledger, url)
    command("append of contracts", "append", book.starts_file())
    settle(url)
    with _appending_meanwhile(ledger, "the import"):
        command("import reads", "import", "reads", book.next_reads_file())
    settle(url)
    with _appending_meanwhile(ledger, "the run"):
        command("run", "run", "--through", last_day_of(_MONTH))
    settle(url)
    command("append of payments", "append", book.payments_file(url))
    settle(url)
    command("run after the payments", "run", "--through", last_day_of(_MONTH))
    settle(url)


def ask(ledger: Ledger, url: str) -> None:
    earlier = ledger.position() * 9 // 10
    for point in ({}, {"as_of": _PAST_DAY}, {"as_of": _PAST_DAY, "known_at": earlier}):
        print(f"  trial balance {point}: {_repeated(partial(ledger.trial_balance, **point))}", flush=True)
    token = make_tokens(url)["auditor"]
    headers, cookies = {"Authorization": f"Bearer {token}"}, {SESSION_COOKIE: token}
    with (
        serving(url) as service,
        httpx.Client(base_url=service.address, headers=headers, cookies=cookies, trust_env=False, timeout=60) as http,
    ):
        for path in (*_PAGES, *_PRESENT_ONLY, *(f"{page}&as_of={_PAST_DAY}&known_at={earlier}" for page in _PAGES)):
            print(f"  GET {path}: {_repeated(lambda: http.get(path).raise_for_status())}", flush=True)  # noqa: B023


def main(contracts: int = 1_000_000) -> None:
    with scratch() as (server, directory), server.database(set_up=True) as url, Ledger(url) as ledger:
        fill(ledger, url, contracts, directory)
        ask(ledger, url)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
