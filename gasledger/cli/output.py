"""Printing. Results go to standard output and all else to standard error; users' text is never markup or a control."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import TypeVar

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gasledger.files.spreadsheets import Cell, write_table
from gasledger.json_text import json_line
from ledger.append.write_path import Appended
from ledger.errors import Fault, LedgerError, Refused
from tariffs.base.steps import shown

Item = TypeVar("Item")

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
# Into a pipe or a file nothing need be wrapped.
_UNBOUNDED_WIDTH = 4_000
_ROWS_A_TABLE = 1_000
_FAULTS_SHOWN = 50


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def console() -> Console:
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else _UNBOUNDED_WIDTH)


def say(text: str = "", style: str = "") -> None:
    console().print(Text(printable(text), style), soft_wrap=True)


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def print_json(fields: Mapping[str, object]) -> None:
    sys.stdout.buffer.write(json_line(fields))


def answer(as_json: bool, fields: Mapping[str, object], sentence: str) -> None:
    if as_json:
        print_json(fields)
    else:
        say(sentence)


def _text(cell: Cell | Text) -> Text:
    if isinstance(cell, Text):
        return cell
    return Text("" if cell is None else printable(shown(cell)))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Cell | Text]], empty: str = "") -> None:
    """Figures go to the right and are never cut. A long table is printed in parts, as it comes."""
    remaining, printed = iter(rows), False
    while part := list(islice(remaining, _ROWS_A_TABLE)):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for index, name in enumerate(columns):
            cells = [row[index] for row in part if row[index] is not None]
            is_figure = any(isinstance(cell, int | Decimal) for cell in cells)
            is_short = not any(" " in str(cell) for cell in cells) and all(len(str(cell)) < 36 for cell in cells)
            table.add_column(
                name, justify="right" if is_figure else "left", overflow="fold", no_wrap=is_figure or is_short
            )
        for row in part:
            table.add_row(*map(_text, row))
        screen = console()
        with screen.capture() as captured:
            screen.print(table)
        print("\n".join(line.rstrip() for line in captured.get().split("\n")), end="")
        printed = True
    if not printed and empty:
        note(empty)


def deliver(
    columns: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    as_json: bool,
    output: Path | None,
    encoding: str,
    empty: str,
) -> None:
    """A report, in whichever form was asked for."""
    if output:
        write_table(output, columns, rows, encoding)
        note(f"Wrote {output}.")
    elif as_json:
        for row in rows:
            print_json(dict(zip(columns, row, strict=True)))
    else:
        # These are names, although they are written in digits.
        names = [index for index, name in enumerate(columns) if name in ("number", "invoice", "original", "position")]
        cells = (
            [str(cell) if index in names and cell is not None else cell for index, cell in enumerate(row)]
            for row in rows
        )
        print_table([name.replace("_", " ") for name in columns], cells, empty)


def list_faults(faults: Sequence[Fault], prefix: str = "", of_the_rest: str = "") -> None:
    for fault in faults[:_FAULTS_SHOWN]:
        note(f"{prefix}{fault}")
    if len(faults) > _FAULTS_SHOWN:
        note(f"{prefix}and {len(faults) - _FAULTS_SHOWN:,} more{of_the_rest}")


def report_warnings(warnings: Sequence[Fault]) -> None:
    list_faults(warnings, "warning: ", ", which --json lists")


def report_appended(result: Appended, as_json: bool, dry_run: bool, **more: object) -> None:
    report_warnings(result.warnings)
    if as_json:
        print_json(result.to_json() | more | ({"dry_run": True} if dry_run else {}))
    else:
        verb = "Would append" if dry_run else "Appended"
        repeats = f" ({result.duplicates:,} stored already)" if result.duplicates else ""
        say(f"{verb} {counted(result.appended, 'event')}{repeats}; the log ends at position {result.position}.")


def report_error(error: LedgerError) -> None:
    if not isinstance(error, Refused):
        note(f"error: {error}")
        return
    for fault in error.faults:
        note(str(fault))
    unlisted = f" ({len(error.faults):,} listed)" if error.count > len(error.faults) else ""
    note(f"error: refused for {counted(error.count, 'fault')}{unlisted}; nothing was stored")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@contextmanager
def progress(what: str, total: int | None = None) -> Iterator[Callable[[int], object]]:
    """A bar on a terminal, and nothing in a log."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (BarColumn(), TextColumn("{task.completed:,} {task.description}"), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(what, total=total)
        yield lambda done: bar.advance(task, done)


def tracked(items: Iterable[Item], advance: Callable[[int], object]) -> Iterator[Item]:
    for number, item in enumerate(items, 1):
        yield item
        if number % _ROWS_A_TABLE == 0:
            advance(_ROWS_A_TABLE)
