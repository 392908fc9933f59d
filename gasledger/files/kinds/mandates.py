"""Direct-debit mandates (口座振替依頼), one a row."""

import re
from collections.abc import Callable
from dataclasses import replace

from gasledger.files import cells, dates
from gasledger.files.columns import Column
from gasledger.files.kinds.base import CONTRACT, BadRow, Kind, Values, id_part, nested, picked
from ledger.events.debit import POST_BANK
from tariffs.base.messages import Message
from tariffs.base.values import quoted


def _code(length: int, in_passbook: int = 0) -> Callable[[str], str | None]:
    """Return a reader of a bank's code. Its length is fixed, so the zeros that Excel dropped can be put back.

    It may also have the length that it has `in_passbook` at ゆうちょ.
    """

    def read(cell: str) -> str | None:
        value = cells.identifier(cell)
        if value and not re.fullmatch(f"[0-9]{{1,{length}}}|[0-9]{{{in_passbook}}}", value):
            raise ValueError(Message("cell.not_a_bank_code", value=quoted(value), digits=length))
        return value and value.zfill(length)

    return read


_account_type = cells.choice(
    {
        "ordinary": "ordinary 普通 普通預金 1",
        "current": "current 当座 当座預金 2",
        "tax_reserve": "tax_reserve 納税準備 納税準備預金 3",
        "other": "other その他 9",
    }
)
_PASSBOOK = ("passbook_symbol",)
_ACCOUNT = tuple(
    replace(column, field=f"account.{column.name}")
    for column in (
        Column("bank_code", "金融機関コード 銀行コード 銀行番号", _code(4), "9999", True, unless=_PASSBOOK),
        Column("branch_code", "支店コード 支店番号 店番", _code(3, 5), "001", True, unless=_PASSBOOK),
        Column("account_type", "預金種目 預金種別 口座種別", _account_type, "ordinary", True, unless=_PASSBOOK),
        Column("account_number", "口座番号", _code(7, 8), "0012345", True, unless=_PASSBOOK),
        Column("holder", "口座名義 口座名義カナ 口座名義人 口座名義人カナ 預金者名", cells.text, "ミホン タロウ", True),
        Column("bank_name", "金融機関名カナ 銀行名カナ", cells.text, "ミホン"),
        Column("branch_name", "支店名カナ", cells.text, "ホンテン"),
    )
)


class Mandates(Kind):
    name = "mandates"
    columns = (
        CONTRACT,
        Column("date", "振替開始日 開始日 日付", dates.day, "2024/4/11", True),
        *_ACCOUNT,
        Column("customer_number", "振替顧客番号 顧客番号", _code(20), "1001"),
        Column("passbook_symbol", "通帳記号 記号 ゆうちょ記号", cells.bare, "10290", in_template=False),
        Column("passbook_number", "通帳番号 番号 ゆうちょ番号", cells.bare, "12345671", in_template=False),
    )

    @staticmethod
    def conflict(cause: str) -> tuple[str, Message]:
        return "date", Message("table_import.mandate_conflict", cause=cause)

    def event(self, values: Values) -> dict[str, object]:
        for name, length in (("branch_code", 3), ("account_number", 7)) if values.get("bank_code") != POST_BANK else ():
            if len(values.get(name, "")) > length:
                raise BadRow(name, Message("cell.not_a_bank_code", value=quoted(values[name]), digits=length))
        return {
            "type": "debit_mandate_given",
            "id": f"mandate/{id_part(values['contract'])}/{values['date']}",
            **picked(values, ("contract", "date", "customer_number")),
            "account": nested(values, _ACCOUNT) | _passbook(values),
        }


def _passbook(values: Values) -> Values:
    """Return the part of an account that a ゆうちょ passbook gives, where the row has no account number."""
    if "passbook_symbol" not in values or "account_number" in values:
        return {}
    if values.get("bank_code", POST_BANK) != POST_BANK:
        raise BadRow("bank_code", Message("table_import.passbook_at_other_bank", bank=POST_BANK))
    if not re.fullmatch("[0-9]{5}", symbol := values["passbook_symbol"]):
        raise BadRow("passbook_symbol", Message("event_field.not_a_passbook_symbol", value=quoted(symbol)))
    if "passbook_number" not in values:
        raise BadRow("passbook_number", Message("input.blank"))
    return {"bank_code": POST_BANK, "branch_code": symbol, "account_number": values["passbook_number"]}
