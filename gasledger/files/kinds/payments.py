"""Payments (入金).

Two equal rows are two payments. With no reference to tell them apart, they are numbered in the file: the second of a
contract, day, amount and invoice is the same second wherever it stands, and in whichever file.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from gasledger.files import cells, dates
from gasledger.files.columns import Column
from gasledger.files.kinds.base import CONTRACT, Kind, Values, digest, id_part, picked
from ledger.append.batch import Incoming
from ledger.errors import Fault
from ledger.postgres.connection import Connection
from ledger.store.import_lookups import NewPayment, equal_payments
from projections.queries.view import can_be_stored
from tariffs.base.messages import Message
from tariffs.base.values import quoted

_FIELDS = ("contract", "date", "amount", "invoice", "delayed_by_company")
_REFERENCED = "payment-ref/"
# In a rejects file: a mark for each payment of the first file that the row may equal once it is mended.
_EQUALS = "rejected_beside"
# Excel holds 32,767 characters in a cell.
_MARKS_A_CELL = 2_000


def _stem(values: Values) -> str:
    invoice = f"/invoice-{values['invoice']}" if "invoice" in values else ""
    delayed = "/delayed" if values.get("delayed_by_company") else ""
    return f"payment/{id_part(values['contract'])}/{values['date']}/{values['amount']}{invoice}{delayed}"


def _mark(stem: str) -> str:
    return f"p{digest(stem, length=10)}"


class Payments(Kind):
    name = "payments"
    columns = (
        CONTRACT,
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
        Column(_EQUALS, _EQUALS, cells.text, "", in_template=False, in_guide=False),
    )

    @staticmethod
    def conflict(cause: str) -> tuple[str, Message]:
        return "reference", Message("table_import.payment_conflict", cause=cause)

    def __init__(self) -> None:
        self._seen = Counter[str]()

    def event(self, values: Values) -> dict[str, object]:
        if "reference" in values:
            event_id = f"{_REFERENCED}{id_part(values['contract'])}/{id_part(values['reference'])}"
        else:
            stem = _stem(values)
            self._seen[stem] += 1
            earlier = values[_EQUALS].split().count(_mark(stem)) if _EQUALS in values else 0
            event_id = f"{stem}/{earlier + self._seen[stem]}"
        return {"type": "payment_received", "id": event_id, **picked(values, _FIELDS)}

    def carried(self, stored: Iterable[Values], rejected: Sequence[Values]) -> dict[str, list[str]]:
        """Mark each rejected row with the stored payments that it may equal once it is mended.

        Say a file has two payments of 6,583 yen on one day, and the second has a mistyped date. The first is stored as
        …/6583/1. Alone in the rejects file, the mended second would be …/6583/1 too, and be dropped as a duplicate.
        With one mark it is counted from 1, and becomes …/6583/2.
        """
        sound = [tuple(picked(row, _FIELDS[:3]).items()) for row in rejected]
        near: dict[tuple[tuple[str, object], ...], list[str]] = {key: [] for key in sound}
        shapes = {tuple(name for name, _ in key) for key in near}
        for values in stored:
            for shape in shapes if "reference" not in values else ():
                if (marks := near.get(tuple((name, values[name]) for name in shape))) is not None:
                    marks.append(_mark(_stem(values)))
        marked = [
            "" if "reference" in row else " ".join([*row.get(_EQUALS, "").split(), *near[key][:_MARKS_A_CELL]])
            for row, key in zip(rejected, sound, strict=True)
        ]
        return {_EQUALS: marked} if any(marked) else {}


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
