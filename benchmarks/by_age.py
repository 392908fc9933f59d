"""The whole month on a book with ten years of history, and on the same book with one, taking turns.

python -m benchmarks.by_age [CONTRACTS]
"""

import sys
from contextlib import ExitStack

from benchmarks.book import LAST_MONTH
from benchmarks.measuring import scratch, settle, spread
from benchmarks.real_month import RealMonths
from gasledger import Ledger
from tariffs.base.months import add_months

_ROUNDS = 3


def main(contracts: int = 600) -> None:
    with scratch() as (server, directory), ExitStack() as stack:
        books = []
        for years in (1, 10):
            url, folder = stack.enter_context(server.database(set_up=True)), directory / str(years)
            folder.mkdir()
            # One process, so that starting others does not hide the difference.
            ledger = stack.enter_context(Ledger(url, workers=1))
            books.append(RealMonths(ledger, url, contracts, add_months(LAST_MONTH, -12 * years - 2 * _ROUNDS), folder))
            for month in range(12 * years):
                books[-1].play(daily=False)
                if month % 12 == 11:
                    settle(url)
        # In so small a book, what each of thirty runs costs in any case hides some of the difference.
        for name, daily in (("one run", False), ("daily runs", True)):
            young, old = zip(*([book.play(daily).total() for book in books] for _ in range(_ROUNDS)), strict=True)
            ratios = [ten / one for one, ten in zip(young, old, strict=True)]
            print(f"A month with {name} takes {spread(young, 1)} s after one year and {spread(old, 1)} after ten.")
            print(f"That is {spread(ratios, 2)} times as long; target 1.5.", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
