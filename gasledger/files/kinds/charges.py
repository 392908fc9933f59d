"""One-off charges and credits (その他料金). Two equal rows are two charges."""

from contextlib import suppress

from gasledger.files import cells, dates
from gasledger.files.columns import Column, folded
from gasledger.files.kinds.base import CONTRACT, Values, digest, picked
from gasledger.files.kinds.counted import EQUALS, CountedKind
from tariffs.base.messages import Message

_OUTSIDE = "outside"
_outside_the_tax = cells.choice({_OUTSIDE: "none 不課税 対象外 課税対象外 なし"})
_percent = cells.number("%")


def _tax_percent(cell: str) -> str | None:
    """Read a rate of tax, or a word that says that the charge is outside the tax."""
    with suppress(ValueError):
        return _outside_the_tax(cell)
    return _percent(cell)


class Charges(CountedKind):
    name = "charges"
    prefix = "charge"
    equal_rows_advice = Message("table_import.equal_charges")
    columns = (
        CONTRACT,
        Column("date", "発生日 計上日 売上日 日付", dates.day, "2024/5/20", True),
        Column("amount", "税込金額 金額 請求額 請求金額 amount_yen", cells.signed_yen, "3,300", True, cells.YEN),
        Column("tax_percent", "税率 消費税率 tax_rate", _tax_percent, "10", True, "%"),
        Column("description", "摘要 内容 品名 項目", cells.text, "警報器の取付", True),
        Column("account", "勘定科目 科目", cells.identifier, "sales:other"),
        Column("reference", "伝票番号 整理番号 参照番号 ref", cells.identifier, "W-0001"),
        EQUALS,
    )

    @staticmethod
    def conflict(cause: str) -> tuple[str, Message]:
        return "reference", Message("table_import.charge_conflict", cause=cause)

    def figures(self, values: Values) -> str:
        return f"{values['amount']}/{digest(folded(values['description']))}"

    def event(self, values: Values) -> dict[str, object]:
        percent = values["tax_percent"]
        return {
            "type": "charge_raised",
            "id": self.event_id(values),
            **picked(values, ("contract", "date", "amount", "description", "account")),
            "tax_percent": None if percent == _OUTSIDE else percent,
        }
