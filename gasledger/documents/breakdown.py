"""A bill's steps as the rows of an invoice (料金内訳). Every amount is read from a step; none is worked out here."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from gasledger.documents.figures import as_printed, figure, m3, yen
from gasledger.documents.steps import by_version, english, japanese, last, number
from ledger.errors import LedgerError
from tariffs.base.arithmetic import Exact, total
from tariffs.base.steps import Step

_BASIC_PARTS = {"Fixed basic charge": "個", "Flow basic charge": "m³/h", "Peak-season basic charge": "m³"}
_SIDES = {"old": "旧約款", "new": "新約款"}
_EQUIPMENT = {
    "air_conditioning": "空調",
    "cogeneration": "コージェネレーション",
    "hot_water_heating": "温水暖房",
    "fuel_cell": "燃料電池",
}


class Row(NamedTuple):
    """`parts` explain the row, and are not added to the bill themselves."""

    label: str
    working: str
    yen: Exact
    parts: "tuple[Row, ...]" = ()


class Unexplained(LedgerError):
    code = "invoice_not_explained"


def breakdown(steps: list[Step]) -> list[Row]:
    """The rows, as they are printed, add up to the bill."""
    versions = by_version(steps)
    rows = _whole_period(steps) if len(versions) == 1 else list(_split_by_days(steps, versions))
    if discount := last(steps, "Equipment discount"):
        kinds = [_EQUIPMENT[kind] for kind in str(discount.inputs["equipment"]).split(" and ") if kind in _EQUIPMENT]
        working = f"{yen(number(discount, 'bill'))} × {figure(number(discount, 'percent'))}%（円未満切り上げ）"
        rows.append(Row(f"割引額（{'・'.join(kinds)}）" if kinds else "割引額", working, -number(discount)))
    return rows


def _required(steps: list[Step], name: str) -> Step:
    if step := last(steps, name):
        return step
    raise Unexplained(f"the bill's working has no step {name!r}")


def _whole_period(steps: list[Step]) -> list[Row]:
    bill, parts = _required(steps, "Bill"), _basic_parts(steps)
    if prorated := last(steps, "Basic charge for the period"):
        basic = Row("基本料金（日割）", _by_days(prorated, "basic"), number(prorated), parts)
    elif len(parts) == 1:
        basic = parts[0]._replace(label="基本料金")
    else:
        basic = Row("基本料金", "", number(bill, "basic"), parts)
    return _rounded([basic, _volume(steps, bill), *_curtailment(steps)], bill, "端数処理")


def _by_days(step: Step, name: str) -> str:
    return f"{yen(number(step, name))} × {figure(number(step, 'days'))}日 ÷ 30日"


def _basic_parts(steps: list[Step]) -> tuple[Row, ...]:
    rows = []
    for step in steps:
        if unit := _BASIC_PARTS.get(english(step)):
            count = number(step, "quantity" if "quantity" in step.inputs else "meters")
            is_flat = unit == "個" and count == 1
            working = "" if is_flat else f"{yen(number(step, 'yen'))} × {figure(count)}{unit}"
            rows.append(Row(japanese(step), working, number(step)))
    return tuple(rows)


def _at_price(step: Step) -> str:
    return f"{yen(number(step, 'price'))} × {m3(number(step, 'usage'))}"


def _priced_volumes(steps: list[Step]) -> tuple[Row, ...]:
    priced = (step for step in steps if english(step).startswith("Volume charge") and "price" in step.inputs)
    return tuple(Row(japanese(step), _at_price(step), number(step)) for step in priced)


def _volume(steps: list[Step], bill: Step) -> Row:
    parts = _priced_volumes(steps)
    if scaled := last(steps, "Volume charge for the period"):
        monthly = m3(number(_required(steps, "Usage as for a month")))
        return Row("従量料金（日割）", f"{_by_days(scaled, 'charge')}（1か月換算 {monthly}）", number(scaled), parts)
    if len(parts) == 1:
        return parts[0]._replace(label="従量料金")
    return Row("従量料金", "", number(bill, "volume"), parts)


def _curtailment(steps: list[Step]) -> Iterator[Row]:
    if discount := last(steps, "Curtailment discount"):
        cuts = "、".join(
            f"{figure(number(cut, 'hours'))}時間・平均{figure(number(cut, 'cut'))}m³/h"
            for cut in steps
            if english(cut) == "Share curtailed"
        )
        yield Row(japanese(discount), f"供給の制限 {cuts}", -number(discount))


def _rounded(rows: list[Row], bill: Step, label: str) -> list[Row]:
    """Adds the row that takes the printed amounts to the whole yen that the step gave."""
    # A clause that the rows do not know must never pass for rounding.
    if total(*(row.yen for row in rows)) != bill.unrounded:
        raise Unexplained("the bill's working has an amount that the invoice has no row for")
    dropped = as_printed(number(bill)) - sum((as_printed(row.yen) for row in rows), Decimal())
    return [*rows, Row(label, "円未満切り捨て", dropped)] if dropped else rows


def _split_by_days(steps: list[Step], versions: list[list[Step]]) -> Iterator[Row]:
    for (side, name), priced in zip(_SIDES.items(), versions, strict=True):
        basic, volume, bill = (
            _required(steps, f"{what}, {side} terms") for what in ("Basic charge", "Volume charge", "Bill")
        )
        days = f"{figure(number(basic, 'part'))}日 ÷ {figure(number(basic, 'days'))}日"
        parts, blocks = _basic_parts(priced), _priced_volumes(priced)
        if len(parts) == 1 and not parts[0].working:
            parts = ()
        mean = "（全期間の平均単位料金）" if blocks else ""
        rows = [
            Row(japanese(basic), f"{yen(number(basic, 'basic'))} × {days}", number(basic), parts),
            Row(japanese(volume), _at_price(volume) + mean, number(volume), blocks),
            *_curtailment(steps[steps.index(basic) : steps.index(bill)]),
        ]
        yield from _rounded(rows, bill, f"{name}の端数処理")
