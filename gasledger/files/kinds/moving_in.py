"""An old system's tables: its unpaid invoices and credits (繰越残高), and its invoice numbers."""

from gasledger.files import cells, dates
from gasledger.files.columns import Column
from gasledger.files.kinds.base import CONTRACT, Kind, Values, picked
from gasledger.files.kinds.counted import EQUALS, CountedKind
from tariffs.base.messages import Message

_NUMBER_HEADINGS = "請求書番号 請求番号 請求No 請求書No 旧請求書番号 invoice_number invoice_no"


class Balances(CountedKind):
    name = "balances"
    prefix = "balance"
    passes_over_zero = True
    columns = (
        CONTRACT,
        Column("date", "繰越日 基準日 残高基準日 移行日 計上日 日付 as_of balance_date", dates.day, "2024/4/10", True),
        Column(
            "amount",
            "繰越残高 残高 繰越額 繰越金額 未収額 未収金額 未収残高 未納額 売掛残高 金額 balance amount_yen",
            cells.signed_yen,
            "6,583",
            True,
            cells.YEN,
        ),
        Column("pay_by", "支払期限 支払期限日 支払期日 お支払期限 納期限 期限 due due_date", dates.day, "2024/4/30"),
        Column("reference", f"{_NUMBER_HEADINGS} 伝票番号 参照番号 invoice ref", cells.identifier, "51877"),
        EQUALS,
    )

    @staticmethod
    def conflict(cause: str) -> tuple[str, Message]:
        return "reference", Message("table_import.balance_conflict", cause=cause)

    def figures(self, values: Values) -> str:
        return f"{values['amount']}/{values['pay_by']}" if "pay_by" in values else str(values["amount"])

    def event(self, values: Values) -> dict[str, object]:
        fields = picked(values, ("contract", "date", "amount", "pay_by", "reference"))
        return {"type": "balance_brought_forward", "id": self.event_id(values), **fields}


class InvoiceNumbers(Kind):
    """Any list of the old system's invoices. The whole file is one event, which goes on from its highest number."""

    name = "invoice-numbers"
    columns = (Column("invoice", f"{_NUMBER_HEADINGS} number reference", cells.whole_number(), "52000", True),)


def numbering_event(last_number: int) -> dict[str, object]:
    """Return the event by which the invoices go on from a number."""
    return {"type": "invoice_numbering_set", "id": f"numbering/{last_number + 1}", "next_number": last_number + 1}
