"""A bill's steps as the rows of an invoice (料金内訳). Every amount is read from a step; none is worked out here."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import takewhile
from typing import NamedTuple

from gasledger.documents.figures import as_printed, figure, m3, yen
from gasledger.documents.steps import VERSION_NAMES, by_version, last, name_of, number, with_code
from ledger.errors import LedgerError
from tariffs.base.arithmetic import UP, Exact, total
from tariffs.base.messages import Message
from tariffs.base.steps import Step

# The parts of a basic charge, each with the unit of the quantity that it is charged on.
_METERS = "個"
_BASIC_PARTS = {"step.fixed_basic": _METERS, "step.flow_basic": "m³/h", "step.peak_season_basic": "m³"}


class Row(NamedTuple):
    """One row of the breakdown. Its `parts` explain it, and are not added to the bill themselves."""

    label: str
    working: str
    yen: Exact
    parts: "tuple[Row, ...]" = ()


class Unexplained(LedgerError):
    """The events do not give the figures of the invoice, so no document is made."""

    code = "invoice_not_explained"


def breakdown(steps: Sequence[Step]) -> list[Row]:
    """Return the rows of a bill. As they are printed, they add up to it."""
    versions = by_version(steps)
    rows = _whole_period(steps) if len(versions) == 1 else list(_split_by_days(steps, versions))
    rows += _discounts_and_fees(steps)
    if with_tax := last(steps, "step.amount_with_tax"):
        rows.append(_added_tax("消費税等", steps[steps.index(with_tax) - 1]))
    return rows


def _added_tax(label: str, step: Step) -> Row:
    working = f"税抜 {yen(number(step, 'net'))} × {figure(number(step, 'percent'))}%（円未満切り捨て）"
    return Row(label, working, number(step))


def _discounts_and_fees(steps: Sequence[Step]) -> Iterator[Row]:
    """Yield a row for each discount and each fee, in the order in which they were applied."""
    for place, step in enumerate(steps):
        if step.code in ("step.equipment_discount", "step.discount"):
            limits = takewhile(lambda later: later.code == "step.limited_discount", steps[place + 1 :])
            yield _discount(step, list(limits))
        elif step.code == "step.fee":
            yield Row(str(step.inputs["name"]), "", number(step))


def _discount(step: Step, limits: list[Step]) -> Row:
    label, conditions = name_of(step), step.inputs.get("equipment") or step.inputs.get("conditions")
    if "name" in step.inputs:
        label = str(step.inputs["name"])
    elif isinstance(conditions, Message) and conditions.code == "step_word.equipment":
        label += f"（{conditions.words('ja')}）"
    rounded = "（円未満切り上げ）" if step.rounding == UP.description else "（円未満切り捨て）"
    if "percent" in step.inputs:
        workings = [f"{yen(number(step, 'bill'))} × {figure(number(step, 'percent'))}%{rounded}"]
    else:
        workings = [_at_price(step) + rounded] if "price" in step.inputs else []
    for limit in limits:
        workings.append(f"上限 {yen(number(limit))}" if "most" in limit.inputs else "料金の額まで")
    return Row(label, "、".join(workings), -number(limits[-1] if limits else step))


def _required(steps: Sequence[Step], code: str) -> Step:
    if step := last(steps, code):
        return step
    raise Unexplained(Message("document.step_missing", step=Message(code)))


def _whole_period(steps: Sequence[Step]) -> list[Row]:
    bill, parts = last(steps, "step.net_bill") or _required(steps, "step.bill"), _basic_parts(steps)
    if prorated := last(steps, "step.prorated_basic"):
        basic = Row("基本料金（日割）", _by_days(prorated, "basic") + _interrupted(steps), number(prorated), parts)
    elif len(parts) == 1:
        basic = parts[0]._replace(label="基本料金")
    else:
        basic = Row("基本料金", "", number(last(steps, "step.basic_in_yen") or bill, "basic"), parts)
    volume = _volume(steps, last(steps, "step.volume_in_yen") or bill)
    return _in_yen(steps, basic, volume, bill, "")


def _in_yen(steps: Sequence[Step], basic: Row, volume: Row, bill: Step, prefix: str) -> list[Row]:
    """Return the basic charge, the volume charge and any curtailment, with the rows that drop the fractions."""
    if basic_in_yen := last(steps, "step.basic_in_yen"):
        return [
            *_rounded([basic, *_curtailment(steps)], basic_in_yen, f"{prefix}基本料金の端数処理"),
            *_rounded([volume], _required(steps, "step.volume_in_yen"), f"{prefix}従量料金の端数処理"),
        ]
    return _rounded([basic, volume, *_curtailment(steps)], bill, f"{prefix}端数処理")


def _by_days(step: Step, name: str) -> str:
    return f"{yen(number(step, name))} × {figure(number(step, 'days'))}日 ÷ 30日"


def _interrupted(steps: Sequence[Step]) -> str:
    """Return the remark on the days that an interruption of supply took off, or nothing."""
    charged = last(steps, "step.days_charged")
    return f"（供給中止 {figure(number(charged, 'lost'))}日を除く）" if charged else ""


def _basic_parts(steps: Sequence[Step]) -> tuple[Row, ...]:
    rows = []
    for step in steps:
        if unit := _BASIC_PARTS.get(step.code):
            count = number(step, "quantity" if "quantity" in step.inputs else "meters")
            is_flat = unit == _METERS and count == 1
            working = "" if is_flat else f"{yen(number(step, 'yen'))} × {figure(count)}{unit}"
            rows.append(Row(name_of(step), working, number(step)))
    return tuple(rows)


def _at_price(step: Step) -> str:
    return f"{yen(number(step, 'price'))} × {m3(number(step, 'usage'))}"


def _priced_volumes(steps: Sequence[Step]) -> tuple[Row, ...]:
    priced = [step for step in with_code(steps, "step.volume_charge", "step.block_charge") if "price" in step.inputs]
    return tuple(Row(name_of(step), _at_price(step), number(step)) for step in priced)


def _volume(steps: Sequence[Step], bill: Step) -> Row:
    parts = _priced_volumes(steps)
    if scaled := last(steps, "step.prorated_volume_charge"):
        monthly = m3(number(_required(steps, "step.monthly_equivalent")))
        return Row("従量料金（日割）", f"{_by_days(scaled, 'charge')}（1か月換算 {monthly}）", number(scaled), parts)
    if len(parts) == 1:
        return parts[0]._replace(label="従量料金")
    return Row("従量料金", "", number(bill, "volume"), parts)


def _curtailment(steps: Sequence[Step]) -> Iterator[Row]:
    if discount := last(steps, "step.curtailment_discount"):
        cuts = "、".join(
            f"{figure(number(cut, 'hours'))}時間・平均{figure(number(cut, 'cut'))}m³/h"
            for cut in with_code(steps, "step.share_curtailed")
        )
        yield Row(name_of(discount), f"供給の制限 {cuts}", -number(discount))


def _rounded(rows: list[Row], bill: Step, label: str) -> list[Row]:
    """Add the row that takes the printed amounts to the whole yen that the step gave."""
    # A clause that the rows do not know must never pass for rounding.
    if total(*(row.yen for row in rows)) != bill.unrounded:
        raise Unexplained(Message("document.amount_without_row"))
    dropped = as_printed(number(bill)) - sum((as_printed(row.yen) for row in rows), Decimal())
    return [*rows, Row(label, "円未満切り捨て", dropped)] if dropped else rows


def _split_by_days(steps: Sequence[Step], versions: list[Sequence[Step]]) -> Iterator[Row]:
    """Yield the rows of the old version's days, then those of the new version's."""
    basics, volumes, bills = (
        with_code(steps, code) for code in ("step.split_basic", "step.split_volume_charge", "step.split_bill")
    )
    for name, priced, basic, volume, bill in zip(VERSION_NAMES, versions, basics, volumes, bills, strict=True):
        days = f"{figure(number(basic, 'part'))}日 ÷ {figure(number(basic, 'days'))}日"
        parts, blocks = _basic_parts(priced), _priced_volumes(priced)
        if len(parts) == 1 and not parts[0].working:
            parts = ()
        if scaled := last(steps[: steps.index(basic)], "step.prorated_basic"):
            parts = (*parts, Row("日割", _by_days(scaled, "basic") + _interrupted(steps), number(scaled)))
        mean = "（全期間の平均単位料金）" if blocks else ""
        basic_row = Row(name_of(basic), f"{yen(number(basic, 'basic'))} × {days}", number(basic), parts)
        volume_row = Row(name_of(volume), _at_price(volume) + mean, number(volume), blocks)
        yield from _in_yen(steps[steps.index(basic) : steps.index(bill)], basic_row, volume_row, bill, f"{name}の")
        if bill is bills[0]:
            yield from _restated(steps, f"{name}の消費税等")


def _restated(steps: Sequence[Step], label: str) -> Iterator[Row]:
    """Yield the tax on the old version's part, where only one of the two versions has prices before tax."""
    if with_tax := last(steps, "step.old_part_with_tax"):
        yield _added_tax(label, steps[steps.index(with_tax) - 1])
    elif net := last(steps, "step.old_part_before_tax"):
        yield Row(label, f"税込 {yen(number(net, 'bill'))} を税抜に換算", -number(net, "tax"))
