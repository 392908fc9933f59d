"""The journal of some days, as a file for accounting software."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from os import PathLike
from pathlib import Path

from gasledger.files.account_names import AccountName, read_account_names
from gasledger.files.accounting import FORMATS, FormatName, file_lines, rows_of
from gasledger.files.source import FilePath, NamedFile, source_of
from gasledger.services.context import Context
from gasledger.services.freshness import freshened
from gasledger.services.report_parameters import days_from
from ledger.errors import BadInput
from ledger.whole_file import replacing
from projections.books.accounts import ACCOUNT_NAMES
from projections.queries.view import AsOf, KnownAt, day_from, month_from
from projections.read_models.books import day_transfers
from tariffs.base.messages import Message, located
from tariffs.base.results import Json, as_json, codes, json_keys, when
from tariffs.base.validation import with_suggestion
from tariffs.base.values import quoted

__all__ = ["AccountName", "FormatName", "JournalFile", "journal_file"]


@json_keys("format", "rows", "total", "is_closed", "position", *when("warnings", "warnings", codes("warnings")))
@dataclass(frozen=True, slots=True, kw_only=True)
class JournalFile:
    """A file for accounting software. `total` is that of either side. Once its days are closed it never changes."""

    format: FormatName
    rows: int
    total: int
    is_closed: bool
    position: int
    warnings: tuple[str, ...]
    content: bytes = field(repr=False)

    @property
    def encoding(self) -> str:
        return FORMATS[self.format].encoding

    def write(self, path: FilePath) -> None:
        """Write the file, which appears only once it is whole."""
        with replacing(Path(path)) as file:
            file.write(self.content)

    def to_json(self) -> Json:
        return as_json(self)


def journal_file(
    context: Context,
    format: FormatName,
    *,
    month: str | None = None,
    date_from: date | str | None = None,
    date_to: date | str | None = None,
    accounts: FilePath | NamedFile | Sequence[AccountName] | None = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> JournalFile:
    """Return the journal in totals by day. `accounts` has the retailer's own names, or is a table of them."""
    if format not in FORMATS:
        raise BadInput(located("format", Message("cell.not_a_choice", value=quoted(format), choices=list(FORMATS))))
    first, last = (None if day is None else day_from(day, "date") for day in (date_from, date_to))
    days, view = days_from(first, last, None if month is None else month_from(month)), context.view(as_of, known_at)
    names: Sequence[AccountName]
    if isinstance(accounts, str | PathLike | NamedFile):
        names, passed_over = read_account_names(source_of(accounts))
    else:
        names, passed_over = accounts or (), []
    transfers = day_transfers(freshened(view), days)
    rows = list(rows_of(transfers, FORMATS[format], names))
    is_closed = view.reference.closes.covering(days.through(view.as_of).last) is not None
    warnings = [fault.message for fault in passed_over]
    known = {*ACCOUNT_NAMES, *(transfer.credit for _, transfer in transfers)}
    for name in names:
        if name.account not in known:
            warnings.append(
                with_suggestion(Message("closing.account_unused", account=quoted(name.account)), name.account, known)
            )
    if not is_closed:
        warnings.append(Message("closing.still_open"))
    return JournalFile(
        format=format,
        rows=len(rows),
        total=sum(row.debit.amount for row in rows),
        is_closed=is_closed,
        position=view.position,
        warnings=tuple(warnings),
        content=b"".join(file_lines(rows, FORMATS[format])),
    )
