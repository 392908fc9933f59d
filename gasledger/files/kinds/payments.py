"""Payments (入金). Two equal rows are two payments."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from gasledger.files import cells, dates
from gasledger.files.columns import Column
from gasledger.files.kinds.base import CONTRACT, Values, picked
from gasledger.files.kinds.counted import EQUALS, CountedKind
from ledger.append.batch import Incoming
from ledger.errors import Fault
from ledger.postgres.connection import Connection
from ledger.store.import_lookups import NewPayment, equal_payments
from projections.queries.view import can_be_stored
from tariffs.base.messages import Message
from tariffs.base.values import quoted

_FIELDS = ("contract", "date", "amount", "invoice", "delayed_by_company")


class Payments(CountedKind):
    name = "payments"
    prefix = "payment"
    equal_rows_advice = Message("table_import.equal_payments")
    columns = (
        replace(CONTRACT, unless=("invoice",)),
        Column("date", "入金日 入金年月日 支払日 収納日 日付 payment_date paid_on", dates.day, "2024/5/27", True),
        Column("amount", "入金額 金額 入金金額 支払額 支払金額 収納額 amount_yen", cells.yen, "6,583", True, cells.YEN),
        Column("invoice", "請求書番号 請求番号 invoice_number invoice_no", cells.whole_number(), "1"),
        Column(
            "reference",
            "入金番号 入金ID 整理番号 照会番号 取引番号 伝票番号 参照番号 id ref payment_id transaction_id",
            cells.identifier,
            "240527-0001",
        ),
        Column("delayed_by_company", "当社都合 当社都合の遅延", cells.flag, "no"),
        EQUALS,
    )

    @staticmethod
    def conflict(cause: str) -> tuple[str, Message]:
        return "reference", Message("table_import.payment_conflict", cause=cause)

    def figures(self, values: Values) -> str:
        invoice = f"/invoice-{values['invoice']}" if "invoice" in values else ""
        return f"{values['amount']}{invoice}{'/delayed' if values.get('delayed_by_company') else ''}"

    def event(self, values: Values) -> dict[str, object]:
        return {"type": "payment_received", "id": self.event_id(values), **picked(values, _FIELDS)}


def possible_repeats(connection: Connection, page: Sequence[Incoming]) -> Iterator[Fault]:
    """Yield a warning for each new payment that has the day and amount of a stored one.

    A payment that came by another way, or from a file with other columns, is stored under another id.
    """
    payments = [
        NewPayment(line=line, id=event["id"], contract=event["contract"], date=event["date"], amount=event["amount"])
        for _, line, event, _ in page
        if isinstance(event, dict) and can_be_stored(event["contract"])
    ]
    # Ids that differ only in their last part were told apart by a reference, or by their count in one file.
    repeated = {
        (line, new): stored
        for line, new, stored in equal_payments(connection, payments)
        if stored.rpartition("/")[0] != new.rpartition("/")[0]
    }
    for (line, new), stored in repeated.items():
        cause = Message("table_import.possible_repeat", stored=quoted(stored), new=repr(new))
        yield Fault(page[0].source, line, "amount", cause, "possible_repeat", new)
