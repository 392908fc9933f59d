"""A month's invoices as PDF files, on one worker and on all cores.

python -m benchmarks.pdfs [CONTRACTS [MONTHS_OF_HISTORY]]
"""

import sys
import time

from benchmarks.book import LAST_MONTH, Book
from benchmarks.measuring import scratch, settle
from gasledger import Ledger
from tariffs.base.months import add_months

_ISSUER = {
    "type": "issuer_registered",
    "id": "issuer",
    "name": "見本ガス株式会社（架空）",
    "registration_number": "T8000000000001",
    "address": "見本県見本市中央1-1",
    "payment_instructions": "お振込先：見本銀行 本店 普通 0000000",
}


def main(contracts: int = 1_000, months: int = 12) -> None:
    """The times include loading Typst and starting the workers."""
    with scratch() as (server, directory), server.database(set_up=True) as url:
        book = Book(contracts, add_months(LAST_MONTH, -months), directory)
        with Ledger(url) as ledger:
            book.open(ledger)
            ledger.append(_ISSUER)
            book.live_through(months, ledger, url)
        settle(url)
        for name, workers in (("one worker", 1), ("all cores", None)):
            with Ledger(url, workers=workers) as ledger:
                began = time.perf_counter()
                written, failures = ledger.write_pdfs(book.month, directory / name)
                seconds = time.perf_counter() - began
            assert len(written) == contracts and not failures, failures
            print(f"{name}: {contracts / seconds:.0f} PDFs a second", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
