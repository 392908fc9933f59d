"""A month's run on a book with ten years of history, and on the same book with one, taking turns.

python -m benchmarks.by_age [CONTRACTS]
"""

import sys
from contextlib import ExitStack
from functools import partial

from benchmarks.book import LAST_MONTH, Book
from benchmarks.measuring import rate, scratch, settle, spread
from gasledger import Ledger
from tariffs.base.months import add_months

_ROUNDS = 5


def main(contracts: int = 1_500) -> None:
    with scratch() as (server, directory), ExitStack() as stack:
        books = []
        for years in (1, 10):
            url = stack.enter_context(server.database(set_up=True))
            # One process, so that starting others does not hide the difference.
            ledger = stack.enter_context(Ledger(url, workers=1))
            book = Book(contracts, add_months(LAST_MONTH, -12 * years - _ROUNDS), directory)
            book.open(ledger)
            for _ in range(years):
                book.live_through(12, ledger, url)
                settle(url)
            books.append((book, ledger, url, list[float]()))
        for _ in range(_ROUNDS):
            for book, ledger, url, rates in books:
                book.read_meters(ledger)
                settle(url)
                rates.append(rate(partial(book.bill, ledger)))
                book.collect(ledger, url)
        young, old = (rates for *_, rates in books)
        print(f"Invoices a second in one process: {spread(young)} with one year, {spread(old)} with ten.")
        ratios = [one / ten for one, ten in zip(young, old, strict=True)]
        print(f"Time with ten years over time with one: {spread(ratios, 2)}; target 1.5.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
