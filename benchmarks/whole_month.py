"""The whole month beside the peer, the same with ten years of history, and a run after a mandate for every contract.

python -m benchmarks.whole_month [CONTRACTS [CONTRACTS_WITH_HISTORY]]
"""

import sys
from contextlib import closing
from functools import partial
from pathlib import Path

from benchmarks.book import LAST_MONTH, Book
from benchmarks.measuring import rate, scratch, settle
from benchmarks.peer import Peer
from benchmarks.real_month import RealMonths
from gasledger import Ledger
from tariffs.base.months import add_months
from tests.support.servers import Server


def beside_the_peer(server: Server, directory: Path, contracts: int) -> None:
    """The second month is timed, since the first has no payments of an earlier one."""
    with server.database(set_up=True) as url, server.database() as other_url, Ledger(url) as ledger:
        months = RealMonths(ledger, url, contracts, "2024-06", directory)
        months.play()
        settle(url)
        with closing(Peer(other_url, contracts)) as peer:
            before, seconds, after = peer.batched(), months.play(), peer.batched()
        print("\n| step | s | share |\n| --- | --- | --- |")
        for step, spent in seconds.items():
            print(f"| {step} | {spent:.1f} | {spent / seconds.total():.0%} |")
        speed, peers = contracts / seconds.total(), (before + after) / 2
        print(f"\n{speed:,.0f} contracts a second, or {speed / peers:.3f} times the peer's {peers:,.0f}; target 0.15.")


def with_age(server: Server, directory: Path, contracts: int) -> None:
    """The months have one run each, so that the fixed cost of thirty runs does not hide the difference."""
    with server.database(set_up=True) as url, Ledger(url, workers=1) as ledger:
        months, seconds = RealMonths(ledger, url, contracts, add_months(LAST_MONTH, -122), directory), []
        for month in range(123):
            seconds.append(months.play(daily=False).total())
            if month % 12 == 11:
                settle(url)
        one, ten = (sorted(seconds[first : first + 3])[1] for first in (12, 120))
        print(f"A month takes {one:.1f} s after one year and {ten:.1f} s after ten: {ten / one:.1f} times; target 1.5.")


def after_mandates(server: Server, directory: Path, contracts: int) -> None:
    with server.database(set_up=True) as url, Ledger(url, workers=1) as ledger:
        book, rates = Book(contracts, "2024-01", directory), []
        book.open(ledger)
        book.live_through(10, ledger, url)
        for has_mandates in (False, True):
            if has_mandates:
                ledger.import_table("mandates", book.mandates_file())
            book.read_meters(ledger)
            settle(url)
            rates.append(rate(partial(book.bill, ledger)))
            book.collect(ledger, url)
        print(f"A run after a mandate for every contract takes {rates[0] / rates[1]:.2f} times as long; target 1.5.")


def main(contracts: int = 20_000, with_history: int = 1_000) -> None:
    with scratch() as (server, directory):
        beside_the_peer(server, directory, contracts)
        with_age(server, directory, with_history)
        after_mandates(server, directory, contracts // 10)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
