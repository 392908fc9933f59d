"""What was sold, and what the government subsidised, by the month in which the journal has it.

A correction counts for the difference. If a bill of 30 m³ in May is corrected to 26 in July, May has one bill and
30 m³, and July has no bill and −4 m³.
"""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Annotated, Any, NamedTuple, TypeVar

from ledger.events.charge_key import BILL
from ledger.events.contract import ContractStarted
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed
from projections.books.invoiced_bills import PostedLine
from tariffs.base.arithmetic import exactly, times
from tariffs.base.columns import Heading
from tariffs.base.messages import Message
from tariffs.base.months import month_of
from tariffs.base.results import json_keys
from tariffs.base.usage import Usage
from tariffs.clauses.tax import tax_within

Row = TypeVar("Row", "Sales", "Subsidised")
# Each line with its contract's whole history.
Lines = Iterable[tuple[History, PostedLine]]


@json_keys(...)
class Sales(NamedTuple):
    """One month's sales. `amount` is `gas_sales`, `other_sales` and `tax` together.

    `mj` is null if the calorific value of any of the bills is not known.
    """

    month: Annotated[str, Heading("column.month")]
    tariff: Annotated[str, Heading("column.tariff")]
    use_class: Annotated[str | None, Heading("column.use_class")]
    bills: Annotated[int, Heading("column.bills")] = 0
    usage_m3: Annotated[Usage, Heading("column.m3")] = 0
    mj: Annotated[Decimal | None, Heading("column.mj")] = Decimal()
    gas_sales: Annotated[int, Heading("column.gas_sales")] = 0
    other_sales: Annotated[int, Heading("column.other_sales")] = 0
    tax: Annotated[int, Heading("column.tax")] = 0
    amount: Annotated[int, Heading("column.with_tax")] = 0


@json_keys(...)
class Subsidised(NamedTuple):
    """One month's subsidy. `discount` is what customers were spared, with tax. `grant` is what the books claim."""

    month: Annotated[str, Heading("column.month")]
    billing_month: Annotated[str, Heading("column.billing_month")]
    tariff: Annotated[str, Heading("column.tariff")]
    yen_per_m3: Annotated[Decimal, Heading("column.subsidy_a_m3")]
    grant_yen_per_m3: Annotated[Decimal, Heading("column.grant_a_m3")]
    bills: Annotated[int, Heading("column.bills")]
    usage_m3: Annotated[Usage, Heading("column.m3")]
    discount: Annotated[int, Heading("column.discount")]
    discount_before_tax: Annotated[int, Heading("column.discount_before_tax")]
    grant: Annotated[int, Heading("column.grant")]


def sales(lines: Lines, reference: Reference, calorific_mj: Decimal | None) -> list[Sales]:
    """Return the sales by month, tariff and use class. `calorific_mj` serves where the ledger has no value."""
    return _added_up(_sales(lines, reference, calorific_mj), key_length=3)


def _sales(lines: Lines, reference: Reference, calorific_mj: Decimal | None) -> Iterator[Sales]:
    for history, (line, tax, month, bills) in lines:
        # A contract that was voided whole still has its invoices.
        started = history.started if history.exists else _last_start(history)
        tariff = history.tariff_on(line.date) if history.exists else started.tariff
        row = Sales(
            month, bills[0][1].agreed.tariff if bills else tariff, started.use_class, tax=tax, amount=line.amount
        )
        net = line.amount - tax
        yield row._replace(gas_sales=net) if line.charge.kind == BILL else row._replace(other_sales=net)
        for sign, billed in bills:
            usage, mj_a_m3 = sign * billed.period.usage_m3, _calorific_mj(billed, reference) or calorific_mj
            yield Sales(month, billed.agreed.tariff, started.use_class, sign, usage, mj_a_m3 and usage * mj_a_m3)


def _last_start(history: History) -> ContractStarted:
    return next(event for _, event in reversed(history.recorded) if isinstance(event, ContractStarted))


def _calorific_mj(billed: Billed, reference: Reference) -> Decimal | None:
    """Return the MJ in a m³ on a bill's read day: its tariff's, as changes of it say, or else its contract's."""
    changes = sorted(reference.calorific_changes.get(billed.agreed.tariff, {}).items())
    if not changes:
        return billed.agreed.terms.calorific_mj
    return next((change.new_mj for day, change in reversed(changes) if day <= billed.day), changes[0][1].old_mj)


def subsidies(lines: Lines) -> list[Subsidised]:
    """Return the subsidies by month, billing month, tariff and rate. Each bill's yen are cut before they are added."""
    return [row for row in _added_up(_subsidies(lines), key_length=5) if any(row[5:])]


def _subsidies(lines: Lines) -> Iterator[Subsidised]:
    for _, posted in lines:
        for sign, billed in posted.bills:
            if billed.grant:
                subsidy, usage, yen = billed.grant
                discount = int(times(subsidy.yen, usage))
                before_tax = discount - tax_within(discount, billed.charge.tax_percent or Decimal())
                yield Subsidised(
                    month=posted.month,
                    billing_month=month_of(billed.day),
                    tariff=billed.agreed.tariff,
                    yen_per_m3=subsidy.yen,
                    grant_yen_per_m3=subsidy.grant_yen,
                    bills=sign,
                    usage_m3=sign * usage,
                    discount=sign * discount,
                    discount_before_tax=sign * before_tax,
                    grant=sign * yen,
                )


def _added_up(rows: Iterable[Row], key_length: int) -> list[Row]:
    """Return one row for each key, which is a row's first fields. A sum that has an unknown part is unknown."""
    sums: dict[tuple[Any, ...], Row] = {}
    with exactly():
        for row in rows:
            key: tuple[Any, ...] = tuple(row)[:key_length]
            if earlier := sums.get(key):
                pairs: Any = zip(earlier[key_length:], row[key_length:], strict=True)
                figures: Any = [None if None in pair else pair[0] + pair[1] for pair in pairs]
                row = type(row)(*key, *figures)
            sums[key] = row
    return [sums[key] for key in sorted(sums, key=lambda key: tuple("" if part is None else part for part in key))]


def sales_totals(rows: Sequence[Sales]) -> Message:
    """Return the sentence that adds the sales up."""
    sums = {name: sum([getattr(row, name) for row in rows]) for name in ("bills", "gas_sales", "other_sales", "tax")}
    return Message("report.sales_totals", **sums)


def subsidy_totals(rows: Sequence[Subsidised]) -> Message:
    """Return the sentence that adds the subsidies up."""
    sums = {name: sum([getattr(row, name) for row in rows]) for name in ("discount", "discount_before_tax", "grant")}
    return Message("report.subsidy_totals", **sums)
