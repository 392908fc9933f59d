"""How fast the commands print long lists, in rows for each second of processor time.

python -m benchmarks.long_lists [CONTRACTS]

The commands run in this process, so their start is not counted. Nor is the time of PostgreSQL or of the reader.
"""

import io
import os
import pty
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import IO
from unittest.mock import patch

from benchmarks.book import Book
from benchmarks.measuring import scratch, settle
from gasledger import Ledger, cli

_TARGET_ROWS_A_SECOND = 10_000
_TERMINAL_WIDTH = 120
_LISTS = (["attention"], ["journal"], ["events"], ["invoices", "--all"], ["receivables"])


@contextmanager
def _drained(read_end: int, write_end: int) -> Iterator[IO[str]]:
    """Yield a stream into a pipe or a terminal, whose other end another process reads and discards."""
    with subprocess.Popen(["cat"], stdin=read_end, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        os.close(read_end)
        with os.fdopen(write_end, "w", encoding="utf-8") as stream:
            yield stream


def _seconds(arguments: list[str], stream: IO[str]) -> float:
    """Run a command with this standard output, and return its processor time."""
    with patch("sys.argv", ["gasledger", *arguments]), redirect_stdout(stream), redirect_stderr(io.StringIO()) as notes:
        began = time.process_time()
        try:
            cli.main()
        except SystemExit as ended:
            assert not ended.code, notes.getvalue()
        return time.process_time() - began


def _count_rows(command: list[str], directory: Path) -> int:
    """Return the length of a list. This first run also loads the command, and brings the read models up to date."""
    with (directory / "rows.jsonl").open("w+", encoding="utf-8") as file:
        _seconds([*command, "--json"], file)
        file.seek(0)
        return sum(1 for _ in file)


def _figures(command: list[str], directory: Path) -> Iterator[str]:
    """Yield the cells of one list's row of the table."""
    rows = _count_rows(command, directory)
    ways = [([], os.pipe), ([], pty.openpty), (["--json"], os.pipe)]
    if command != ["events"]:
        ways += [(["-o", str(directory / name)], os.pipe) for name in ("rows.csv", "rows.xlsx")]
    for options, open_ends in ways:
        with _drained(*open_ends()) as stream:
            figure = round(rows / _seconds([*command, *options], stream), -2)
        yield f"{figure:,.0f}" if figure >= _TARGET_ROWS_A_SECOND else f"**{figure:,.0f}**"


def main(contracts: int = 20_000) -> None:
    with scratch() as (server, directory), server.database(set_up=True) as url:
        with Ledger(url) as ledger:
            book = Book(contracts, "2024-06", directory)
            book.open(ledger)
            book.read_meters(ledger)
            book.bill(ledger)
        settle(url)
        os.environ |= {"GASLEDGER_DATABASE_URL": url, "COLUMNS": str(_TERMINAL_WIDTH)}
        print("| list | pipe | terminal | `--json` | CSV | Excel |\n| --- | --- | --- | --- | --- | --- |")
        for command in _LISTS:
            cells = [f"`{command[0]}`", *_figures(command, directory), "", ""][:6]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
