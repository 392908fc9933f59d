"""gasledger beside the peer and bare psycopg, on one PostgreSQL, taking turns.

python -m benchmarks.against_peer [CONTRACTS [ROUNDS]]
"""

import gc
import sys
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing

from benchmarks.book import Book, import_reads, write_events
from benchmarks.measuring import cost_of, rate, scratch, settle, spread
from benchmarks.peer import Peer, Raw
from benchmarks.senders import post_singly
from gasledger import Ledger, read_events
from tests.support.service import make_tokens, serving

_SINGLES, _OVER_HTTP, _SENDERS = 1_000, 6_000, 32
_MONTHS_BEFORE = 3
_BATCHES = "peer, batches of 1,000"

# Ours, what it is held against, and the ratio aimed at.
_TARGETS = (
    ("bulk append of reads", _BATCHES, 2),
    ("import of reads", _BATCHES, 2),
    ("single appends, Python API", "peer, single appends", 1),
    ("single appends, HTTP, 32 senders", "peer, four writers", 1.5),
    ("run, invoices", _BATCHES, 0.5),
    ("statement --all, events", "peer, replay", 0.7),
    ("verify, the chain alone", "peer, decoded log", 1),
)


def _tidy() -> None:
    """Neither side pays for the collector's passes over what the benchmark itself keeps."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()


class Contest:
    def __init__(self, ledger: Ledger, url: str, book: Book, peer: Peer, raw: Raw, address: str) -> None:
        self.ledger, self.url, self.book, self.peer, self.raw, self.address = ledger, url, book, peer, raw, address
        self.token, self.rates = make_tokens(url)["writer"], defaultdict[str, list[float]](list)
        self._beside = defaultdict[str, list[float]](list)

    def time(self, name: str, work: Callable[[], int]) -> None:
        _tidy()
        self.rates[name].append(rate(work))

    def month(self) -> None:
        """The month's reads come in by each way in turn, and the peer does its like right after each."""
        ledger, book, peer = self.ledger, self.book, self.peer
        settle(self.url)
        reads_file = book.next_reads_file()
        self.time("import of reads", lambda: import_reads(ledger, reads_file))
        self._peers_batches("import of reads")
        self._finish_month()
        reads = list(book.next_reads())
        singles, posted, rest = (
            reads[:_SINGLES],
            reads[_SINGLES : _SINGLES + _OVER_HTTP],
            reads[_SINGLES + _OVER_HTTP :],
        )
        self.time("single appends, Python API", lambda: sum(ledger.append(each).appended for each in singles))
        self.time("peer, single appends", lambda: peer.single(_SINGLES))
        self.time("psycopg, single inserts", lambda: self.raw.single(_SINGLES))
        self.time("single appends, HTTP, 32 senders", lambda: post_singly(self.address, self.token, posted, _SENDERS))
        self.rates["peer, four writers"].append(peer.four_writers(_OVER_HTTP // 2))
        events_file = write_events(book.directory / "reads.jsonl", rest)
        self.time("bulk append of reads", lambda: ledger.append(read_events(events_file)).appended)
        self._peers_batches("bulk append of reads")
        self.time("psycopg, COPY", lambda: self.raw.copy(len(rest)))
        book.append_loads(ledger)
        self.time("run, invoices", lambda: book.bill(ledger))
        self._peers_batches("run, invoices")
        book.collect(ledger, self.url)

    def _finish_month(self) -> None:
        self.book.append_loads(self.ledger)
        self.book.bill(self.ledger)
        self.book.collect(self.ledger, self.url)
        settle(self.url)

    def _peers_batches(self, beside: str) -> None:
        _tidy()
        self.rates[_BATCHES].append(speed := self.peer.batched())
        self._beside[beside].append(speed)

    def reading(self, position: int) -> None:
        self.rates["statement --all, events"].append(
            position / cost_of(self.url, "statement", "--all", "--json", "--known-at", position).seconds
        )
        self.time("peer, replay", lambda: self.peer.replay(3_000))
        self.time("verify, the chain alone", lambda: self.ledger.verify(chain_only=True).position)
        self.time("peer, decoded log", lambda: self.peer.decoded_log(50_000))

    def report(self) -> None:
        print("\n| work | a second: median (range) |\n| --- | --- |")
        for name in sorted(self.rates, key=lambda name: (name.startswith(("peer", "psycopg")), name)):
            print(f"| {name} | {spread(self.rates[name])} |")
        print("\n| work | against | ratio: median (range) | target |\n| --- | --- | --- | --- |")
        for ours, theirs, target in _TARGETS:
            ratios = [
                one / other
                for one, other in zip(self.rates[ours], self._beside.get(ours, self.rates[theirs]), strict=True)
            ]
            print(f"| {ours} | {theirs} | {spread(ratios, 2)} | {target} |")


def main(contracts: int = 20_000, rounds: int = 3) -> None:
    with scratch() as (server, directory), server.database(set_up=True) as url, server.database() as other_url:
        book, raw = Book(contracts, "2024-06", directory), Raw(other_url)
        with (
            Ledger(url) as ledger,
            closing(Peer(other_url, contracts)) as peer,
            raw.connection,
            serving(url) as service,
        ):
            book.open(ledger)
            book.live_through(_MONTHS_BEFORE, ledger, url)
            for _ in range(_MONTHS_BEFORE):
                peer.batched()
            contest, position = Contest(ledger, url, book, peer, raw, service.address), ledger.position()
            for number in range(rounds):
                print(f"round {number + 1} of {rounds}", file=sys.stderr)
                contest.month()
            for _ in range(rounds):
                contest.reading(position)
            contest.report()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
