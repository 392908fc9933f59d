"""Readers of cells. Each returns one spelling of a value or None for a blank, or raises ValueError with a Message."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TypeVar

from gasledger.files.spreadsheets import FORMULA_STARTS
from tariffs.base.messages import Message
from tariffs.base.values import quoted

Value = TypeVar("Value")

NOT_CALCULATED = "#FORMULA!"

# Not NFKC, which would also turn 12³ into 123 and ① into 1.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("\u3000\xa0\u202f−‐‑–￥", "   ----¥")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_EXCEL_ERROR = re.compile(r"#(N/A|NAME\?|(NULL|DIV/0|VALUE|REF|NUM|SPILL|CALC|ERROR|スピル)!|#+)")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_PLAIN_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*").fullmatch
_EXPONENT = re.compile(r"[0-9](\.[0-9]+)?[Ee]\+[0-9]+")
_WHOLE_BY_EXPONENT = re.compile(r"(?P<first>[1-9])\.(?P<part>[0-9]+)[Ee]\+?(?P<exponent>[0-9]{1,2})")
# As on a receipt, where the dash keeps digits from being added: ￥3,000- or 金3,000円也.
_CLOSED_AMOUNT = re.compile(r"[¥\\] ?([0-9][0-9,]*) ?\.?[-ー―—]|金 ?([0-9][0-9,]*) ?円也?")
_FIGURE = r"(?P<whole>[0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+|[1-9][0-9]{0,2}(?: [0-9]{3})+)?(?:\.(?P<part>[0-9]+))?"
_NEGATIVE = re.compile(r"[¥\\]? ?[-▲△(] ?[¥\\]?[0-9].*")
_SIGNED = re.compile(r"[¥\\]? ?(?:[-▲△] ?(?P<before>.+)|\((?P<within>.+)\)|(?P<after>.*[0-9]) ?-)")

M3 = "m3|m³|㎥|m\\^3|立方メートル|立米"
M3_AN_HOUR = f"(?:{M3})(?:/h|/時)?"
YEN = "円|yen|jpy|¥"
YEN_A_TONNE = f"(?:{YEN})(?:/(?:t|トン|tonne|ton))?"


def narrow(text: str) -> str:
    """Turn full-width letters, digits and signs into ASCII."""
    return text if text.isascii() else text.translate(_NARROW)


def trimmed(cell: str) -> str:
    return cell.translate(_INVISIBLE).strip()


def text(cell: str) -> str | None:
    """Read text as written, without the guards that keep Excel from taking it for a formula or a number."""
    value = cell.strip().strip("\ufeff\u200b\x1a").strip()
    if value.startswith("'") and (value[1:].lstrip(" ").startswith(FORMULA_STARTS) or value[1:].isdigit()):
        return value[1:].strip() or None
    if guarded := _TEXT_FORMULA.fullmatch(value):
        return guarded[1].strip() or None
    if value == NOT_CALCULATED:
        raise ValueError(Message("cell.not_calculated"))
    if _EXCEL_ERROR.fullmatch(value):
        raise ValueError(Message("cell.excel_error", value=value))
    if "\ufffd" in value:
        raise ValueError(Message("cell.lost_character", value=quoted(value)))
    return value or None


def bare(cell: str) -> str | None:
    """Read text in half-width, for a figure, a date or a code, where the width of a character means nothing."""
    value = text(trimmed(cell))
    return value and narrow(value)


def identifier(cell: str) -> str | None:
    if _PLAIN_ID(cell):
        return cell
    value = bare(cell)
    if value and _EXPONENT.fullmatch(value):
        raise ValueError(Message("cell.lost_digits", value=value))
    return value


def plain_code(code: str) -> str:
    """Return a code in the form that a spreadsheet cannot change: both 00101 and 101.0 give 101."""
    return re.sub(r"^([0-9]+)\.0+$", r"\1", code).lstrip("0")


def number(units: str = "", prefixes: str = "") -> Callable[[str], str | None]:
    """Return a reader of numbers. A comma separates thousands and a point starts the decimals, as in Japan."""
    pattern = re.compile(rf"\+?(?:{prefixes}) ?{_FIGURE} ?(?:{units})?", re.IGNORECASE)

    def read(cell: str) -> str | None:
        if cell.isdigit() and cell.isascii():
            return cell.lstrip("0") or "0"
        if (value := bare(cell)) is None:
            return None
        if exact := _written_out(value):
            return exact
        found = pattern.fullmatch(value.removeprefix("'"))
        if not found or not (found["whole"] or found["part"]):
            raise ValueError(_not_a_number(value))
        whole, part = re.sub("[, ]", "", found["whole"] or "").lstrip("0") or "0", (found["part"] or "").rstrip("0")
        return f"{whole}.{part}" if part else whole

    return read


def _written_out(value: str) -> str | None:
    """Return a number with an exponent in full, if no digit can have been lost: 7.074E+03, but not 7.07E+03."""
    if not (found := _WHOLE_BY_EXPONENT.fullmatch(value)) or len(found["part"]) < (places := int(found["exponent"])):
        return None
    whole, part = found["first"] + found["part"][:places], found["part"][places:].rstrip("0")
    return f"{whole}.{part}" if part else whole


def _not_a_number(value: str) -> Message:
    if _NEGATIVE.fullmatch(value):
        return Message("input.negative", value=quoted(value))
    if _EXPONENT.fullmatch(value):
        return Message("cell.maybe_rounded", value=value)
    if re.fullmatch(r"[0-9.,]*[0-9][.,][0-9.,]*", value):
        return Message("cell.ambiguous_separators", value=quoted(value))
    return Message("cell.not_a_number", value=quoted(value))


def whole_number(units: str = "", prefixes: str = "") -> Callable[[str], int | None]:
    figure = number(units, prefixes)

    def read(cell: str) -> int | None:
        if (value := figure(cell)) is None:
            return None
        if "." in cell and re.search(r"^[^.,]*\.[0-9]{3}(?![0-9Ee])", cell):
            raise ValueError(Message("cell.ambiguous_thousands", value=quoted(cell)))
        if "." in value:
            raise ValueError(Message("cell.not_whole", value=quoted(cell)))
        if len(value) > 18:
            raise ValueError(Message("cell.too_large", value=quoted(cell)))
        return int(value)

    return read


def choice(words: Mapping[Value, str]) -> Callable[[str], Value | None]:
    """Return a reader of fixed words. `words` has each value's spellings, and a message offers the first two."""
    known = {_word(word): value for value, spellings in words.items() for word in spellings.split()}
    offered = ["/".join(spellings.split()[:2]) for spellings in words.values()]

    def read(cell: str) -> Value | None:
        if (value := bare(cell)) is None:
            return None
        if _word(value) not in known:
            raise ValueError(Message("cell.not_a_choice", value=quoted(value), choices=offered))
        return known[_word(value)]

    return read


def _word(word: str) -> str:
    return re.sub(r"(?<=\w)[ _-](?=\w)", "", word.casefold())


# A backslash is the yen sign of CP932.
YEN_SIGNS = r"[¥\\]?|jpy"

volume = number(M3)
_open_yen = whole_number(YEN, YEN_SIGNS)


def yen(cell: str) -> int | None:
    """Read whole yen that are not negative."""
    closed = None if cell.isdigit() else _CLOSED_AMOUNT.fullmatch(bare(cell) or "")
    return _open_yen(closed[1] or closed[2] if closed else cell)


def signed_yen(cell: str) -> int | None:
    """Read yen that may be negative, which books write as -500, ▲500, △500, (500) or 500-. ￥500- is not negative."""
    value = (bare(cell) or "").removeprefix("'")
    if (found := _SIGNED.fullmatch(value)) and not _CLOSED_AMOUNT.fullmatch(value):
        # Whatever is wrong with the rest is said of the whole cell.
        with suppress(ValueError):
            if (size := yen(found["before"] or found["within"] or found["after"])) is not None:
                return -size
        raise ValueError(Message("cell.not_signed_yen", value=quoted(cell)))
    return yen(cell)


flag = choice(
    {True: "yes はい true y 1 ○ 〇 ◯ ✓ 有 有り あり 該当", False: "no いいえ false n 0 × - 無 無し なし 非該当"}
)
