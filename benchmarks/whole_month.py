"""The whole month beside the peer, and a run after an event for every contract.

python -m benchmarks.whole_month [CONTRACTS]
"""

import sys
from contextlib import closing
from functools import partial
from pathlib import Path

from benchmarks.book import Book
from benchmarks.measuring import rate, scratch, settle
from benchmarks.peer import Peer
from benchmarks.real_month import RealMonths
from gasledger import Ledger
from tariffs.base.months import last_day_of
from tests.support.mandates import ACCOUNT
from tests.support.servers import Server

_FOR_ALL: dict[str, dict[str, object]] = {
    # Dated within the history, as in a file from another system.
    "debit_mandate_given": {"date": "2024-01-31", "account": ACCOUNT | {"holder": "ミホン"}},
    "customer_updated": {"customer": {"name": "架空 改姓"}},
    "charge_raised": {"amount": 330, "tax_percent": 10, "description": "架空の手数料"},
}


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


def after_events_for_all(server: Server, directory: Path, contracts: int) -> None:
    """After ten months, an ordinary run takes turns with a run that follows one event for every contract."""
    with server.database(set_up=True) as url, Ledger(url, workers=1) as ledger:
        book = Book(contracts, "2024-01", directory)
        book.open(ledger)
        book.live_through(10, ledger, url)

        def rate_of_a_month() -> float:
            book.read_meters(ledger)
            settle(url)
            speed = rate(partial(book.bill, ledger))
            book.collect(ledger, url)
            return speed

        for kind, fields in _FOR_ALL.items():
            ordinary, day = rate_of_a_month(), str(last_day_of(book.month))
            named = ({"id": f"{kind}/{name}", "contract": name} for name in map(book.name, book.numbers))
            ledger.append({"type": kind, "date": day, **fields, **names} for names in named)
            print(f"A run after {kind} for all takes {ordinary / rate_of_a_month():.2f} times as long; target 1.5.")


def main(contracts: int = 20_000) -> None:
    with scratch() as (server, directory):
        beside_the_peer(server, directory, contracts)
        after_events_for_all(server, directory, contracts // 10)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
