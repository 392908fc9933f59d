"""The Ministry of Finance's monthly import table (貿易統計, d61ma.csv)."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from gasledger.files.grid import Row, read_grid
from gasledger.files.source import name_of
from ledger.batch import Incoming
from ledger.errors import BadInput
from ledger.events.shared import TradeStatisticsPublished
from ledger.reference import Reference
from tariffs.values import quoted

_CODES = {"3050103": "lng", "3050101": "lpg"}
_MONTH = re.compile(r"([0-9]{4})[/-]([0-9]{1,2})(?:[/-]0?1)?")
_UNPUBLISHED = ("", "-")


@dataclass(slots=True)
class Download:
    """What a download adds to a ledger. The ministry revises old months, and a company bills on those it adopted."""

    events: list[Incoming] = field(default_factory=list)
    unchanged: int = 0
    differing: list[str] = field(default_factory=list)


def read_download(path: Path, reference: Reference, correction_reason: str | None = None) -> Download:
    source, download = name_of(path), Download()
    published = (event for _, event in reference.recorded if isinstance(event, TradeStatisticsPublished))
    earlier = Counter[tuple[str, str]]((event.commodity, event.month) for event in published)
    for line, month, commodity, figures in _figures(source, read_grid(path)):
        if not all(re.fullmatch(r"[0-9]{1,13}", figure) for figure in figures):
            cause = f"{' and '.join(map(quoted, figures))} are not whole tonnes and thousands of yen"
            download.events.append(Incoming(source, line, None, [(commodity, cause)]))
            continue
        tonnes, thousand_yen = map(Decimal, figures)
        revision = earlier[commodity, month]
        event: dict[str, object] = {
            "type": "trade_statistics_published",
            "id": f"statistics/{commodity}/{month}" + (f"/{revision}" if revision else ""),
            "month": month,
            "commodity": commodity,
            "tonnes": tonnes,
            "thousand_yen": thousand_yen,
        }
        if adopted := reference.market.statistics.get((commodity, month)):
            if (adopted.tonnes, adopted.thousand_yen) == (tonnes, thousand_yen):
                download.unchanged += 1
                continue
            download.differing.append(
                f"{source}:{line}: {commodity} {month} is now {tonnes:,} t for {thousand_yen:,} thousand yen;"
                f" the ledger had {adopted.tonnes:,} t for {adopted.thousand_yen:,}"
            )
            if not correction_reason:
                continue
            event |= {"corrects": adopted.event, "reason": correction_reason}
        download.events.append(Incoming(source, line, event))
    return download


def _figures(source: str, rows: Iterator[Row]) -> Iterator[tuple[int, str, str, list[str]]]:
    columns: dict[int, str] = {}
    months = 0
    for line, raw in rows:
        cells = [unicodedata.normalize("NFKC", str(cell)).strip().strip("'") for cell in raw]
        if not columns:
            # A code may also stand over its value column; the tonnes come first.
            columns = {cells.index(code): name for code, name in _CODES.items() if code in cells}
        elif cells and (month := _MONTH.fullmatch(cells[0])):
            months += 1
            for column, commodity in columns.items():
                figures = [cell.replace(",", "") for cell in cells[column : column + 2]]
                if len(figures) < 2:
                    raise BadInput(f"{source}:{line}: the row is cut short before its {commodity} figures")
                if not all(figure in _UNPUBLISHED for figure in figures):
                    yield line, f"{month[1]}-{int(month[2]):02}", commodity, figures
        elif any(figure.isdigit() for column in columns for figure in cells[column : column + 1]):
            raise BadInput(
                f"{source}:{line}: {quoted(cells[0])} is not a month such as 2024/02; use the file as downloaded"
            )
    if not months:
        wanted = "monthly rows under them" if columns else f"the commodity codes {' and '.join(_CODES)}"
        raise BadInput(f"{source}: this is not the ministry's monthly import table: it lacks {wanted}")
