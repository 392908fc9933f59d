"""The journal as files for accounting software: 弥生会計, freee会計 and マネーフォワード クラウド会計.

Each row is a whole entry with one debit and one credit. A sale has its amount with tax, and the tax in a column of its
own. No amount is negative: such a transfer is written the other way round.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import islice
from typing import Literal, NamedTuple

from gasledger.files.account_names import AccountName
from gasledger.files.spreadsheets import Cell, csv_lines
from projections.books.accounts import ACCOUNT_NAMES, TAX, WRITE_OFFS, Transfer
from tariffs.base.arithmetic import plain, ratio
from tariffs.clauses.tax import statutory_percent

FormatName = Literal["yayoi", "freee", "moneyforward"]

_OUTSIDE_THE_TAX = "対象外"


class Side(NamedTuple):
    """The debit or the credit of a row."""

    name: str
    code: str | None
    sub_account: str | None
    department: str | None
    tax_category: str
    amount: int
    tax: int


class Row(NamedTuple):
    number: int
    day: str
    debit: Side
    credit: Side
    note: str


class Format(NamedTuple):
    """One product's file. `sale`, `reduction` and `bad_debt` are its tax categories, with a place for the percent."""

    encoding: str
    headings: Sequence[str]
    cells: Callable[[Row], Sequence[Cell]]
    sale: str
    reduction: str
    bad_debt: str
    # A greater amount is divided over several rows.
    most_yen: int | None = None


def _yayoi(row: Row) -> list[Cell]:
    sides = [
        cell
        for side in (row.debit, row.credit)
        for cell in (side.name, side.sub_account, side.department, side.tax_category, side.amount, side.tax)
    ]
    return [2000, row.number, None, row.day, *sides, row.note, None, None, 0, None, None, 0, 0, "no"]


def _freee(row: Row) -> list[Cell]:
    cells: list[Cell] = ["[明細行]", row.day, row.number, None]
    for side in (row.debit, row.credit):
        cells += [side.name, side.code, side.sub_account, None, None, side.department, *[None] * 5]
        cells += [side.amount, side.tax_category, side.tax]
    return [*cells, row.note]


def _moneyforward(row: Row) -> list[Cell]:
    cells: list[Cell] = [row.number, row.day]
    for side in (row.debit, row.credit):
        cells += [side.name, side.sub_account, side.department, None, side.tax_category, None, side.amount, side.tax]
    return [*cells, row.note, *[None] * 8]


def _headings(before: str, each_side: str, after: str) -> list[str]:
    sides = (f"{side}{heading}" for side in ("借方", "貸方") for heading in each_side.split())
    return [*before.split(), *sides, *after.split()]


FORMATS: dict[FormatName, Format] = {
    "yayoi": Format("cp932", (), _yayoi, "課税売上込{}%", "課税売返込{}%", "課税売倒込{}%", most_yen=999_999_999),
    "freee": Format(
        "utf-8",
        _headings(
            "[表題行] 日付 伝票番号 決算整理仕訳",
            "勘定科目 科目コード 補助科目 取引先 取引先コード 部門 品目 メモタグ"
            " セグメント1 セグメント2 セグメント3 金額 税区分 税額",
            "摘要",
        ),
        _freee,
        "課税売上{}%",
        "課税売返{}%",
        "課税売倒{}%",
    ),
    "moneyforward": Format(
        "utf-8",
        _headings(
            "取引No 取引日",
            "勘定科目 補助科目 部門 取引先 税区分 インボイス 金額(円) 税額",
            "摘要 仕訳メモ タグ MF仕訳タイプ 決算整理仕訳 作成日時 作成者 最終更新日時 最終更新者",
        ),
        _moneyforward,
        "課税売上 {}%",
        "課税売上-返還等 {}%",
        "課税売上-貸倒 {}%",
    ),
}


def rows_of(transfers: Iterable[tuple[date, Transfer]], form: Format, names: Sequence[AccountName]) -> Iterator[Row]:
    """Yield the rows for each day's transfers, under the retailer's own names where it has any."""
    by_account = {(name.account, name.tax_percent): name for name in names}
    parts = ((day, part) for day, transfer in transfers for part in _writable(transfer, form.most_yen))
    for number, (day, transfer) in enumerate(parts, 1):
        debit, credit, amount, percent, tax = transfer
        own = by_account.get((credit, percent)) or by_account.get((credit, None)) or AccountName(account=credit)
        if percent is None:
            category = own.tax_category
        elif amount > 0:
            category = own.tax_category or form.sale.format(plain(percent))
        else:
            category = own.reduction_tax_category or form.reduction.format(plain(percent))
        credited = _side(own, category, amount, tax)
        own = by_account.get((debit, None)) or AccountName(account=debit)
        bad_debt = form.bad_debt.format(statutory_percent(day)) if debit == WRITE_OFFS else None
        debited = _side(own, own.tax_category or bad_debt, amount, 0)
        sides = (debited, credited) if amount > 0 else (credited, debited)
        yield Row(number, f"{day:%Y/%m/%d}", *sides, f"ガス料金 {day.month}月{day.day}日分")


def _side(own: AccountName, category: str | None, amount: int, tax: int) -> Side:
    name = own.name or ACCOUNT_NAMES.get(own.account, own.account)
    return Side(name, own.code, own.sub_account, own.department, category or _OUTSIDE_THE_TAX, abs(amount), abs(tax))


def _writable(transfer: Transfer, most_yen: int | None) -> Iterator[Transfer]:
    """Yield transfers that add up to one, each with an amount that fits and a tax that lies within it.

    With at most 999 yen a row, 2,200 yen with 200 of tax become 999 with 90, 999 with 91, and 202 with 19.
    """
    amount, tax = transfer.amount, transfer.tax
    if not min(amount, 0) <= tax <= max(amount, 0):
        # Only the rounding of corrections gives this.
        yield Transfer(transfer.credit, TAX, tax)
        tax = 0
    while amount:
        part = amount if most_yen is None else max(min(amount, most_yen), -most_yen)
        part_tax = int(ratio(tax * part, amount))
        yield transfer._replace(amount=part, tax=part_tax)
        amount, tax = amount - part, tax - part_tax


def file_lines(rows: Iterable[Row], form: Format) -> Iterator[bytes]:
    """Return the lines of the file. Raises BadInput for a name that its encoding lacks."""
    return islice(csv_lines(form.headings, map(form.cells, rows), form.encoding), 0 if form.headings else 1, None)
