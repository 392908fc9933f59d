"""Another system's bills. They are compared with ours and never stored, so this kind is not in KINDS."""

from gasledger.files import cells, dates
from gasledger.files.columns import Column, Headings
from gasledger.files.kinds.base import CONTRACT, Kind

_DATE_HEADINGS = "検針日 検針年月日 今回検針日 請求日 請求年月日 日付 read_date reading_date"
_AMOUNT_HEADINGS = "ガス料金 料金 早収料金 請求額 請求金額 ご請求額 ご請求金額 金額 amount_yen yen bill"


class OtherBills(Kind):
    name = "bills"
    has_template = False
    columns = (
        CONTRACT,
        Column("date", _DATE_HEADINGS, dates.day, "2024/5/10", required=True),
        Column("amount", _AMOUNT_HEADINGS, cells.signed_yen, "6,583", required=True, units=cells.YEN),
    )

    def renamed(self, headings: list[str]) -> list[str]:
        """Pass over the invoice's day and total (請求…) where the table also has the read day or the bill itself."""
        columns = [_HEADINGS.column_of(heading) for heading in headings]
        of_invoice = ["請求" in heading for heading in headings]
        of_bill = [column for column, is_invoices in zip(columns, of_invoice, strict=True) if not is_invoices]
        return [
            "" if is_invoices and column in of_bill else heading
            for heading, column, is_invoices in zip(headings, columns, of_invoice, strict=True)
        ]


_HEADINGS = Headings(OtherBills.columns)
