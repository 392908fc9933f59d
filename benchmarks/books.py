"""The books of one ledger after two months, and after twelve.

python -m benchmarks.books [CONTRACTS]
"""

import statistics
import sys
import time
from collections.abc import Callable, Iterator

from benchmarks.book import Book
from benchmarks.measuring import scratch, settle
from gasledger import Ledger
from tariffs.base.months import add_months, last_day_of

_ROUNDS = 3


def _questions(ledger: Ledger, month: str) -> Iterator[tuple[str, Callable[[], object]]]:
    day, position = last_day_of(month), ledger.position() * 3 // 4
    yield "trial balance", ledger.trial_balance
    yield "trial balance, past day and position", lambda: ledger.trial_balance(as_of=day, known_at=position)
    yield "a month's journal", lambda: list(ledger.journal(month=month))
    yield "ageing at the month's end", lambda: list(ledger.receivables(as_of=day))
    yield "ageing a month earlier", lambda: list(ledger.receivables(as_of=last_day_of(add_months(month, -1))))
    yield "file for accounting software", lambda: ledger.journal_file("yayoi", month=month)
    yield "a month's sales report", lambda: list(ledger.report("sales", month=month))


def _seconds(ask: Callable[[], object]) -> float:
    began = time.perf_counter()
    ask()
    return time.perf_counter() - began


def main(contracts: int = 20_000) -> None:
    with scratch() as (server, directory), server.database(set_up=True) as url, Ledger(url) as ledger:
        book, seconds = Book(contracts, "2024-06", directory), dict[str, list[float]]()
        book.open(ledger)
        for months in (2, 10):
            book.live_through(months, ledger, url)
            seconds.setdefault("catching up with a month's payments", []).append(_seconds(ledger.trial_balance))
            settle(url)
            for name, ask in _questions(ledger, book.month):
                seconds.setdefault(name, []).append(statistics.median(_seconds(ask) for _ in range(_ROUNDS)))
        for name, (young, old) in seconds.items():
            print(f"{name}: {young:.2f} s after two months, {old:.2f} s after twelve")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
