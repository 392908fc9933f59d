"""What a piece of the month's work is given, and what it shows afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

from gasledger.files.source import NamedFile
from gasledger.services.context import Context, Progress
from ledger.errors import Fault
from projections.account.notices import Attention


@dataclass(frozen=True, slots=True, kw_only=True)
class Order:
    """One request for work. It writes its files into `folder`. A dry run stores nothing."""

    context: Context
    # The form's values, less those that were left blank.
    values: Mapping[str, Any]
    upload: NamedFile | None
    folder: Path
    dry_run: bool
    progress: Progress
    stop: Event


class Rows(NamedTuple):
    """A table of rows whose fields each have a Heading."""

    title: str
    rows: Sequence[Any]


@dataclass(slots=True, kw_only=True)
class Outcome:
    """What was done, or would be. `faults` are the rows that were left out, and `cells` a file's first rows."""

    lines: list[str]
    warnings: list[str] = field(default_factory=list)
    row_warnings: Sequence[Fault] = ()
    faults: Sequence[Fault] = ()
    cells: Sequence[Sequence[str]] = ()
    tables: list[Rows] = field(default_factory=list)
    held: Sequence[Attention] = ()
    files: list[Path] = field(default_factory=list)
