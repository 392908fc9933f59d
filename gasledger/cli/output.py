"""Printing. Results go to standard output and all else to standard error; users' text is never markup or a control.

Every text that these functions take may be a Message, which they put into the language of GASLEDGER_LANG.
"""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import TypeVar

from rich.console import Console
from rich.text import Text

from gasledger.cli import layout
from gasledger.json_text import json_line
from gasledger.language import words
from gasledger.services.events import AppendReport
from gasledger.services.exports import write_rows
from gasledger.services.types import Appended, Cell, Fault, LedgerError, Refused
from tariffs.base import results
from tariffs.base.columns import Column, columns_of
from tariffs.base.messages import Message
from tariffs.base.steps import shown

Item = TypeVar("Item")

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
# Into a pipe or a file nothing need be wrapped.
_UNBOUNDED_WIDTH = 4_000
_ROWS_A_TABLE = 1_000
_FAULTS_SHOWN = 50


def printable(text: str) -> str:
    """Return a text in the answer's language, with its control characters escaped."""
    text = words(text)
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def console() -> Console:
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else _UNBOUNDED_WIDTH)


def say(text: str = "", style: str = "") -> None:
    console().print(Text(printable(text), style), soft_wrap=True)


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def warn(cause: str) -> None:
    note(Message("cli.warning", cause=cause))


def print_json(fields: Mapping[str, object]) -> None:
    sys.stdout.buffer.write(json_line(fields))


def print_result(result: object, steps: bool = True) -> None:
    """Print a result as one line of JSON."""
    print_json(results.as_json(result, steps))


def answer(as_json: bool, result: object, sentence: str) -> None:
    """Print the result under --json, and otherwise the sentence."""
    if as_json:
        print_result(result)
    else:
        say(sentence)


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return printable(cell)
    return "" if cell is None else shown(cell)


def headings(*codes: str) -> list[str]:
    """Return the headings of a table from their codes. An empty code gives a column with no heading."""
    return [code and Message(code) for code in codes]


def print_table(titles: Sequence[str], rows: Iterable[Sequence[Cell]], empty: str = "") -> None:
    """Print rows under their headings, or `empty` if there are none. A long table is printed in parts, as it comes."""
    remaining, printed = iter(rows), False
    while part := list(islice(remaining, _ROWS_A_TABLE)):
        screen = console()
        columns = [_column(title, [row[index] for row in part]) for index, title in enumerate(titles)]
        lines = layout.laid_out(columns, screen.width, ascii_only=not screen.encoding.startswith("utf"))
        with screen.capture() as head:
            screen.print(Text("\n".join(lines.head), "bold"), soft_wrap=True)
        print(head.get() + "\n".join((lines.rule, *lines.body)))
        printed = True
    if not printed and empty:
        note(empty)


def _column(title: str, cells: Sequence[Cell]) -> layout.TextColumn:
    is_figure = any(issubclass(kind, int | Decimal) for kind in set(map(type, cells)))
    return layout.TextColumn(printable(title), list(map(_text, cells)), is_figure)


def print_rows(row_type: type, rows: Iterable[object], empty: str = "") -> None:
    """Print rows as a table. `row_type` is a NamedTuple whose fields have a Heading (see `tariffs.base.columns`)."""
    columns = columns_of(row_type)
    cells = ([_cell(row, column) for column in columns] for row in rows)
    print_table([column.heading for column in columns], cells, empty)


def save_rows(row_type: type, rows: Iterable[object], output: Path, encoding: str = "utf-8") -> None:
    """Write rows to a .csv or .xlsx file, and say so."""
    write_rows(output, row_type, rows, encoding)
    note(Message("cli.wrote", path=str(output)))


def deliver(
    row_type: type, rows: Iterable[object], as_json: bool, output: Path | None, encoding: str, empty: str = ""
) -> None:
    """Write rows to a file if there is one, and otherwise print them as JSON or as a table."""
    if output:
        save_rows(row_type, rows, output, encoding)
    elif as_json:
        for row in rows:
            print_result(row)
    else:
        print_rows(row_type, rows, empty)


def _cell(row: object, column: Column) -> Cell:
    cell: Cell | list[str] = getattr(row, column.name)
    if isinstance(cell, list):
        return ", ".join(cell)
    return str(cell) if column.is_name and cell is not None else cell


def list_faults(faults: Sequence[Fault]) -> None:
    for fault in faults[:_FAULTS_SHOWN]:
        note(fault.message)
    if len(faults) > _FAULTS_SHOWN:
        note(Message("common.and_more", count=len(faults) - _FAULTS_SHOWN))


def report_warnings(warnings: Sequence[Fault]) -> None:
    for warning in warnings[:_FAULTS_SHOWN]:
        warn(warning.message)
    if len(warnings) > _FAULTS_SHOWN:
        warn(Message("cli.more_warnings", count=len(warnings) - _FAULTS_SHOWN))


def report_appended(result: Appended, as_json: bool, dry_run: bool) -> None:
    """Say what an append did."""
    report_warnings(result.warnings)
    if as_json:
        print_result(AppendReport(result, dry_run))
    else:
        repeats = Message("cli.stored_already", count=result.duplicates) if result.duplicates else ""
        code = "cli.would_append" if dry_run else "cli.appended"
        say(Message(code, count=result.appended, repeats=repeats, position=result.position))


def report_error(error: LedgerError) -> None:
    if not isinstance(error, Refused):
        note(Message("cli.error", cause=error.message))
        return
    for fault in error.faults:
        note(fault.message)
    listed = Message("cli.listed", count=len(error.faults)) if error.count > len(error.faults) else ""
    note(Message("cli.error", cause=Message("cli.refused", count=error.count, listed=listed)))


@contextmanager
def progress(what: str, total: int | None = None) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a progress bar. The bar is shown only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (BarColumn(), TextColumn("{task.completed:,} {task.description}"), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(words(what), total=total)
        yield lambda done: bar.advance(task, done)


def tracked(items: Iterable[Item], advance: Callable[[int], object]) -> Iterator[Item]:
    """Yield the items, and advance a progress bar as they pass."""
    for number, item in enumerate(items, 1):
        yield item
        if number % _ROWS_A_TABLE == 0:
            advance(_ROWS_A_TABLE)
