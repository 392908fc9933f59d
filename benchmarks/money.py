"""Debits and receipts for every invoice of a month, each beside the run that issued those invoices.

python -m benchmarks.money [CONTRACTS]
"""

import sys
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path

from benchmarks.book import Book
from benchmarks.measuring import scratch, settle
from gasledger import Ledger
from projections.receipts.barcode import Barcode
from tests.support.money_files import answered, consignor, notice_file, store_codes, store_file, transfer
from tests.support.servers import sql


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _by_debit(ledger: Ledger, url: str, month: str, file: Path) -> dict[str, float]:
    request = _seconds(lambda: ledger.request_debits(f"{month}-27", file))
    records = file.read_bytes().splitlines()
    codes = ["0" if row % 50 else "1" for row in range(len(records) - 3)]
    file.write_bytes(b"\r\n".join(answered(records, codes)))
    return {"debit request": request, "debit result": _seconds(lambda: ledger.import_debit_results(file))}


def _invoices(url: str, month: str) -> list[tuple]:
    return sql(url, f"SELECT number, date + 5, total FROM invoices WHERE date >= '{month}-01' AND total > 0")


def _by_transfer(ledger: Ledger, url: str, month: str, file: Path) -> dict[str, float]:
    rows = [transfer(day, yen, f"{number} ｶｸｳ" if number % 50 else "ﾌﾒｲ") for number, day, yen in _invoices(url, month)]
    file.write_bytes(notice_file(rows))
    return {"import bank-receipts": _seconds(lambda: ledger.import_bank_receipts(file))}


def _at_stores(ledger: Ledger, url: str, month: str, file: Path) -> dict[str, float]:
    def digits(number: int, yen: int) -> str:
        return Barcode("912345", "01234", number, 0, None, False, min(yen, 300_000)).digits

    file.write_bytes(store_file(("01", day + timedelta(1), digits(n, yen)) for n, day, yen in _invoices(url, month)))
    return {"import store-receipts": _seconds(lambda: ledger.import_store_receipts(file))}


def main(contracts: int = 100_000) -> None:
    with scratch() as (server, directory), server.database(set_up=True) as url, Ledger(url) as ledger:
        book = Book(contracts, "2024-06", directory)
        book.open(ledger)
        ledger.append([consignor(), store_codes()])
        ledger.import_table("mandates", book.mandates_file())
        for collect in (_by_transfer, _at_stores, _by_debit):
            book.read_meters(ledger)
            settle(url)
            run = _seconds(partial(book.bill, ledger))
            for name, seconds in collect(ledger, url, book.month, directory / "file").items():
                print(f"{name}: {seconds:.1f} s, or {seconds / run:.2f} times the run's {run:.1f} s", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
