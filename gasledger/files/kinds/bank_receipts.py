"""A bank's statement (入出金明細) as a table, and the row that every form of statement is read into."""

import re
from datetime import date as Date
from typing import Literal, NamedTuple

from gasledger.files import cells, dates
from gasledger.files.columns import Column
from gasledger.files.kinds.base import Values
from gasledger.files.kinds.counted import EQUALS, CountedKind
from projections.receipts.names import is_only_a_method, payer_name

# `other` is money in that may be no customer's. `withdrawal` takes back an earlier row, and `correction` may do so.
Movement = Literal["transfer", "other", "withdrawal", "correction", "outgoing", "undoes_outgoing"]


class BankRow(NamedTuple):
    """One movement on the retailer's account."""

    date: Date
    amount: int
    movement: Movement
    # The form of the file: n (a notice), s (a statement) or t (a table). Each numbers its references in its own way.
    form: str
    name: str | None = None
    code: str | None = None
    reference: str | None = None
    note: str | None = None
    edi: str | None = None
    account: str | None = None
    line: int = 0
    # See `CountedKind.stored_beside`.
    stored_beside: int = 0


_AMOUNT_HEADINGS = (
    "入金額 入金金額 お預り金額 お預かり金額 お預入れ お預入れ金額 お預入額 預入金額 預かり金額 受入金額 入金 "
    "金額 取引金額 振込金額 入出金額 入出金 deposit credit amount_yen"
)
_OUT_HEADINGS = (
    "出金額 出金金額 お支払金額 お支払い金額 支払金額 支払い金額 お引出し お引出し金額 お引出額 払出金額 出金 debit"
)
_is_outgoing = cells.choice(
    {False: "in 入金 入 1 預入 振替入金", True: "out 出金 出 2 支払 払出 支払い 振替支払 振替支払い 振替出金"}
)
_is_cancelled = cells.choice({False: "0 通常", True: "1 取消 取消し"})
# Each bank has its own words for the kinds of transaction, so only these parts of them are read.
_MONEY_OUT = re.compile("^出$|出金|支払|引落|引き落|引出|払出|払戻")
_CANCELLATION = re.compile("取消|取り消")


class BankReceipts(CountedKind):
    name = "bank-receipts"
    prefix = "bank"
    compared = ("date", "amount")
    columns = (
        Column(
            "date",
            "入金日 取引日 お取引日 勘定日 日付 年月日 取引年月日 取引日付 入金年月日 day booking_date",
            dates.day,
            "2024/5/27",
            True,
        ),
        Column(
            "amount", _AMOUNT_HEADINGS, cells.signed_yen, "6,583", True, cells.YEN, unless=("withdrawal", "balance")
        ),
        Column(
            "payer",
            "振込依頼人名 振込依頼人 依頼人名 依頼人 振込人名 振込人 振込名義 名義 入金者 摘要内容 payer_name name",
            cells.text,
            "ミホン タロウ",
        ),
        Column(
            "payer_code", "振込依頼人コード 依頼人コード 振込依頼人番号 仮想口座番号 code", cells.identifier, "1001"
        ),
        Column("reference", "照会番号 取引番号 整理番号 明細番号 ref id transaction_id", cells.identifier, "000001"),
        Column("note", "摘要 description memo", cells.text, "振込", in_template=False),
        Column(
            "details",
            "お取引内容 取引内容 内容 お取り扱い内容 入出金先内容",
            cells.text,
            "振込 ミホン タロウ",
            in_template=False,
        ),
        Column("edi", "EDI情報", cells.text, "1", in_template=False),
        Column("withdrawal", _OUT_HEADINGS, cells.signed_yen, "550", units=cells.YEN, in_template=False),
        Column("direction", "入払区分 入出金区分", _is_outgoing, "入金", in_template=False),
        Column("cancelled", "取消区分", _is_cancelled, "0", in_template=False),
        Column("transaction_type", "取引区分 取引種別", cells.text, "振込", in_template=False),
        Column("category", "区分", cells.text, "入金", in_template=False),
        Column(
            "balance", "残高 差引残高 取引後残高 現在高", cells.text, "1,000,000", units=cells.YEN, in_template=False
        ),
        EQUALS,
    )

    def _stem(self, values: Values) -> str:
        return f"{values['date']}/{values.get('amount')}/{_payer(values)}"

    def row(self, line: int, values: Values) -> BankRow:
        """Return a row of the table as a movement."""
        return BankRow(
            date=Date.fromisoformat(values["date"]),
            amount=abs(values.get("amount") or values.get("withdrawal", 0)),
            movement=_movement(values),
            form="t",
            name=_payer(values),
            code=_number(values.get("payer_code", "")),
            reference=_number(values.get("reference", "")),
            note=values.get("note"),
            edi=values.get("edi"),
            line=line,
            stored_beside=self.stored_beside(values),
        )


def _movement(values: Values) -> Movement:
    kinds = [values.get("transaction_type", ""), values.get("category", "")]
    if values.get("amount", 0) <= 0 or values.get("direction") or any(map(_MONEY_OUT.search, kinds)):
        return "outgoing"
    return "withdrawal" if values.get("cancelled") or any(map(_CANCELLATION.search, kinds)) else "transfer"


def _number(written: str) -> str | None:
    return cells.plain_code(written) or None


def _payer(values: Values) -> str | None:
    """Return the payer's name. Many banks have no column for it, and put it in the description."""
    texts: list[str] = [values[name] for name in ("payer", "details", "note") if name in values]
    naming = (text for text in texts if any(payer_name(text)) and not is_only_a_method(text))
    return next(naming, texts[0] if texts else None)
