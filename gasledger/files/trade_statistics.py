"""The Ministry of Finance's monthly import table (貿易統計, d61ma.csv)."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation

from gasledger.files import cells, dates
from gasledger.files.grid import Sheet, open_sheet
from gasledger.files.source import Source
from ledger.append.batch import Incoming
from ledger.errors import BadInput
from ledger.events.shared import TradeStatisticsPublished
from ledger.history.reference import Reference
from tariffs.base.messages import Message, located
from tariffs.base.values import quoted

_CODES = {"3050103": "lng", "3050101": "lpg"}
_UNPUBLISHED = ("", "-")
_whole = cells.whole_number()


@dataclass(slots=True)
class Download:
    """What a download adds to a ledger. The ministry revises old months, and a company bills on those it adopted."""

    events: list[Incoming] = field(default_factory=list)
    unchanged: int = 0
    differing: list[Message] = field(default_factory=list)


def read_download(path: Source, reference: Reference, correction_reason: str | None = None) -> Download:
    """Compare a download with the ledger. Months that differ become corrections only if a reason is given."""
    with open_sheet(path, lambda row: bool(_codes_in(row))) as sheet:
        source, found, download = sheet.source, list(_figures(sheet)), Download()
    published = (event for _, event in reference.recorded if isinstance(event, TradeStatisticsPublished))
    earlier = Counter[tuple[str, str]]((event.commodity, event.month) for event in published)
    for line, month, commodity, figures in found:
        try:
            tonnes, thousand_yen = (Decimal(str(_whole(figure))) for figure in figures)
        except (ValueError, InvalidOperation):
            cause = Message("trade_statistics.not_figures", tonnes=quoted(figures[0]), thousand_yen=quoted(figures[1]))
            download.events.append(Incoming(source, line, None, [(commodity, cause)]))
            continue
        revision = earlier[commodity, month]
        event: dict[str, object] = {
            "type": "trade_statistics_published",
            "id": f"statistics/{commodity}/{month}" + (f"/{revision}" if revision else ""),
            "month": month,
            "commodity": commodity,
            "tonnes": tonnes,
            "thousand_yen": thousand_yen,
        }
        if adopted := reference.market.commodities.statistics.get((commodity, month)):
            if (adopted.tonnes, adopted.thousand_yen) == (tonnes, thousand_yen):
                download.unchanged += 1
                continue
            difference = Message(
                "trade_statistics.differs",
                commodity=commodity,
                month=month,
                tonnes=f"{tonnes:,}",
                thousand_yen=f"{thousand_yen:,}",
                old_tonnes=f"{adopted.tonnes:,}",
                old_thousand_yen=f"{adopted.thousand_yen:,}",
            )
            download.differing.append(located(f"{source}:{line}", difference))
            if not correction_reason:
                continue
            event |= {"corrects": adopted.event, "reason": correction_reason}
        download.events.append(Incoming(source, line, event))
    return download


def _codes_in(row: list[str]) -> dict[int, str]:
    """Return the commodities by the column of their tonnes. A code may also stand over the next column, the value."""
    codes = list(map(_code, row))
    return {codes.index(code): name for code, name in _CODES.items() if code in codes}


def _code(cell: str) -> str:
    return cells.narrow(cells.trimmed(cell)).strip("'")


def _require_two_columns(place: str, row: list[str], columns: dict[int, str]) -> None:
    """Refuse a table in which a commodity has lost a column. The next commodity's tonnes would be read as its value."""
    for column, commodity in columns.items():
        own, *following = map(_code, row[column : column + 2])
        if following and following[0].isdigit() and following[0] != own:
            raise BadInput(located(place, Message("trade_statistics.column_missing", commodity=commodity)))


def _figures(sheet: Sheet) -> Iterator[tuple[int, str, str, list[str]]]:
    """Yield (line, month, commodity, [tonnes, thousand yen]) for each figure that has been published."""
    source, months, month_place = sheet.source, 0, 0
    columns: dict[int, str] = {}
    for line, row in sheet.rows():
        if not columns:
            columns = _codes_in(row)
            _require_two_columns(f"{source}:{line}", row, columns)
            month_place = next((place for place, cell in enumerate(row) if cell.strip()), 0)
            month_place = 0 if month_place in columns else month_place
            continue
        label = "".join(row[month_place : month_place + 1])
        try:
            month = dates.month(label)
        except ValueError:
            month = None
        if month:
            months += 1
            for column, commodity in columns.items():
                figures = [cells.narrow(cells.trimmed(cell)) for cell in row[column : column + 2]]
                if len(figures) < 2:
                    cause = Message("trade_statistics.row_cut_short", commodity=commodity)
                    raise BadInput(located(f"{source}:{line}", cause))
                if not all(figure in _UNPUBLISHED for figure in figures):
                    yield line, month, commodity, figures
        elif any(cell.strip()[:1].isdigit() for column in columns for cell in row[column : column + 1]):
            raise BadInput(located(f"{source}:{line}", Message("trade_statistics.not_a_month", value=quoted(label))))
    if not columns:
        raise BadInput(located(source, Message("trade_statistics.no_codes", codes=list(_CODES))))
    if not months:
        raise BadInput(located(source, Message("trade_statistics.no_months")))
