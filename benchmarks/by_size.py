"""Every bulk command on a book and on one ten times its size.

python -m benchmarks.by_size [CONTRACTS] [events | tables]
"""

import subprocess
import sys
from pathlib import Path

from benchmarks.book import Book, market, write_events
from benchmarks.measuring import Commands, Cost, cost_of, scratch, settle
from gasledger import Ledger
from gasledger.http.debit_examples import EXAMPLES
from tariffs.base.months import last_day_of

_MONTH, _DEBIT_DAY = "2026-05", "2026-07-01"
_DEBIT_EXAMPLES = Path(__file__).parent.parent / "examples" / "debit"


def _from_events(url: str, empty_url: str, contracts: int, directory: Path) -> dict[str, Cost]:
    command = Commands(url)
    book = Book(contracts, _MONTH, directory)
    with Ledger(url) as ledger:
        ledger.append(market(ledger))
        ledger.append(EXAMPLES[0])  # the retailer, as its bank knows it
    command("append of contracts", "append", book.starts_file())
    settle(url)
    command("import reads", "import", "reads", book.next_reads_file())
    settle(url)
    command("run, first month", "run", "--through", last_day_of(book.month))
    settle(url)
    command("append of payments", "append", book.payments_file(url))
    cost_of(url, "import", "reads", book.next_reads_file())
    settle(url)
    command("run, second month", "run", "--through", last_day_of(book.month))
    settle(url)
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
    command, book = Commands(url), Book(contracts, _MONTH, directory)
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


def main(contracts: str = "20000", *books: str) -> None:
    for book in books or _BOOKS:
        _compare(int(contracts), book)


if __name__ == "__main__":
    main(*sys.argv[1:])
