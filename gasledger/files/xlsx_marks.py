"""Finding the cells that the workbook reader misreads: errors, uncalculated formulas, formats that change a value.

The reader gives #N/A as an empty cell, a cell that shows 000123 as 123, and one that shows 20% as 0.2.
"""

import re
import zlib
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache
from typing import IO
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from gasledger.files.cells import NOT_CALCULATED
from gasledger.files.xlsx_limits import Limits, column_of

# From the reader's text for a cell to the text that Excel shows.
Show = Callable[[str], str]
# By line: the columns to mend, counted from 0.
Marks = dict[int, list[tuple[int, Show]]]

# RuntimeError is for a part with a password, or with an unknown method of compression.
DAMAGE = (BadZipFile, ElementTree.ParseError, zlib.error, KeyError, EOFError, RuntimeError, UnicodeError)

# With more styles to look for than this, it is quicker to read every cell.
_SIGNS_SEARCHED = 50
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_CELL = re.compile(rb"<(?:\w+:)?c\s([^<>]*+)(?<!/)>((?:[^<]++|<(?!/?(?:\w+:)?c[\s>]))*+)</(?:\w+:)?c>")
_ATTRIBUTE = re.compile(rb"""\b(\w++)=["']([^"']*)""")
_PLACE = re.compile(rb"([A-Z]{1,3})([0-9]{1,7})")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]*)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def read_marks(file: IO[bytes], sheet: str, limits: Limits) -> Marks:
    """Return the cells of a sheet that need mending, read from the workbook's XML within the limits."""
    with ZipFile(file) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        # Programs that write formulas without working them out store 0, and ask Excel to calculate on opening.
        is_stale = any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in book.iterfind("{*}calcPr"))
        styles = _styles(archive)
        signs = [b't="e"', b"<f", b":f", *(b's="%b"' % style for style in styles)]
        marks: Marks = {}
        with archive.open(_part_of(archive, book, sheet)) as part:
            for rows in limits.checked_rows(part):
                if len(signs) > _SIGNS_SEARCHED or any(sign in rows for sign in signs):
                    for line, column, show in _marked_cells(rows, styles, is_stale):
                        marks.setdefault(line, []).append((column, show))
        return marks


def _part_of(archive: ZipFile, book: ElementTree.Element, name: str) -> str:
    sheets = {sheet.get("name"): sheet for sheet in book.iterfind("{*}sheets/{*}sheet")}
    link = next((value for key, value in sheets[name].items() if key.endswith("}id")), None)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {relation.get("Id"): relation.get("Target", "") for relation in links}[link]
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _styles(archive: ZipFile) -> dict[bytes, Show]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = _BUILT_IN_FORMATS | {
        custom.get("numFmtId", ""): custom.get("formatCode", "") for custom in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    found: dict[bytes, Show] = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = re.sub(r'_.|[\\"]', "", codes.get(style.get("numFmtId", ""), "").partition(";")[0]).strip()
        if re.fullmatch(r"0[0-]*0", code):
            found[b"%d" % index] = _padded(code)
        elif re.fullmatch(r"[0#.,]+%", code):
            found[b"%d" % index] = _as_percent
    return found


def _padded(code: str) -> Show:
    def show(text: str) -> str:
        if not text.isdigit() or len(text) > code.count("0"):
            return text
        digits = iter(text.zfill(code.count("0")))
        return "".join(next(digits) if place == "0" else place for place in code)

    return show


def _as_percent(text: str) -> str:
    return f"{Decimal(text).scaleb(2):f}%" if _NUMBER.fullmatch(text) else text


@cache
def _always(shown: str) -> Show:
    return lambda _: shown


def _marked_cells(rows: bytes, styles: dict[bytes, Show], is_stale: bool) -> Iterator[tuple[int, int, Show]]:
    for cell in _CELL.finditer(rows):
        attributes, stored = dict(_ATTRIBUTE.findall(cell[1])), _VALUE.search(cell[2])
        kind, value = attributes.get(b"t", b"n"), stored[1] if stored else b""
        show: Show | None = None
        if kind == b"e":
            show = _always(value.decode(errors="replace") or "#VALUE!")
        elif kind == b"n" and _FORMULA.search(cell[2]) and (not value or (is_stale and value == b"0")):
            show = _always(NOT_CALCULATED)
        elif kind == b"n":
            show = styles.get(attributes.get(b"s", b"0"))
        if show and (place := _PLACE.fullmatch(attributes.get(b"r", b""))):
            yield int(place[2]), column_of(place[1]), show
