"""A collection agent's results from convenience stores (コンビニ収納データ), in the layout of 電算システム."""

import re
from datetime import date as Date
from typing import Literal, NamedTuple

from gasledger.files import cells, dates
from gasledger.files.columns import Column
from gasledger.files.kinds.base import Kind, Values, digest
from tariffs.base.messages import Message
from tariffs.base.values import quoted

Report = Literal["provisional", "final", "withdrawal", "correction"]

_REPORTS: dict[Report, str] = {
    "provisional": "01 速報 1",
    "final": "02 確報 2 12",
    "withdrawal": "03 速報取消 3",
    "correction": "22 訂正",
}
# The agent's columns in their order. Those in Japanese say nothing that the others do not.
_LAYOUT = (
    *("kind", "date", "time", "barcode", "ユーザー使用欄1", "ユーザー使用欄2", "印紙フラグ", "amount"),
    *("コンビニ本部コード", "コンビニ名", "store", "振込日", "データ作成日"),
)
_UNREAD = [name for name in _LAYOUT if not name.isascii()]


def _barcode(cell: str) -> str | None:
    if (value := cells.identifier(cell)) is None:
        return None
    if not (found := re.fullmatch("(?:EAN)?([0-9]{44})", value.upper().replace(" ", ""))):
        raise ValueError(Message("cell.not_a_barcode", value=quoted(cell)))
    return found[1]


def _time(cell: str) -> int | None:
    """Read a time as HHMM. Excel drops its leading zero, or writes it with a colon."""
    if (value := cells.bare(cell)) is None:
        return None
    if not (found := re.fullmatch("([0-9]{1,2}):([0-9]{2})(?::00)?|([0-9]{1,4})", value)):
        raise ValueError(Message("cell.not_a_time", value=quoted(cell)))
    return int("".join(filter(None, found.groups())))


class StoreRow(NamedTuple):
    """One report of a payment. `key` is the same in every report of that payment."""

    line: int
    report: Report
    key: str
    date: Date
    amount: int
    barcode: str


class StoreReceipts(Kind):
    name = "store-receipts"
    columns = (
        Column("kind", "種別 データ種別 データ識別", cells.choice(_REPORTS), "01", True),
        Column("date", "収納日 収納年月日", dates.day, "20240527", True),
        Column("time", "収納時刻 収納時間", _time, "1815", True),
        Column(
            "barcode", "バーコード情報 バーコード", _barcode, "EAN91912345012345678901234567890101033101230003", True
        ),
        Column("amount", "金額 収納金額", cells.yen, "123000", True, cells.YEN),
        Column("store", "コンビニ店舗コード 店舗コード 収納店舗コード", cells.identifier, "110001", True),
        *(Column(name, name, lambda _: None, "", in_template=False, in_guide=False) for name in _UNREAD),
    )

    def renamed(self, headings: list[str]) -> list[str]:
        """Go by the agent's order if the headings were garbled by a wrong encoding, which the figures survive."""
        is_garbled = len(headings) == len(_LAYOUT) and all("\ufffd" in heading for heading in headings)
        return list(_LAYOUT) if is_garbled else headings

    def row(self, line: int, values: Values) -> StoreRow:
        """Return a row of the table as a report. The barcode, the day, the time and the store identify a payment."""
        key = digest(values["barcode"], values["time"], cells.plain_code(values["store"]), length=24)
        day = Date.fromisoformat(values["date"])
        return StoreRow(line, values["kind"], f"{day}/{key}", day, values["amount"], values["barcode"])
