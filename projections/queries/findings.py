"""What deserves a look before a run (請求前チェック): missing reads, and bills that are unlike the earlier ones.

A finding stops nothing. It is a guess that a read or a figure may be wrong, for a person to judge.
"""

from collections.abc import Iterable, Iterator
from datetime import date as Date
from typing import Annotated, Literal, NamedTuple

from ledger.events.usage import MeterRead
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed
from projections.account.derive import Account, derive
from projections.account.invoicing import draft_invoices
from projections.queries.reading_list import next_read
from tariffs.base.arithmetic import Exact, ratio, times
from tariffs.base.columns import Heading
from tariffs.base.messages import Message
from tariffs.base.months import add_months
from tariffs.base.results import codes, json_keys
from tariffs.base.usage import Usage

# A figure is far from another if one is more than this many times the other, and they differ by at least the least gap.
_TIMES = 2
_LEAST_GAP_M3, _LEAST_GAP_YEN = 10, 2_000

Check = Literal[
    "read_missing",
    "no_usage",
    "usage_far_from_last_month",
    "usage_far_from_last_year",
    "amount_far_from_last_month",
    "amount_far_from_last_year",
]


@json_keys(..., codes("detail"))
class Finding(NamedTuple):
    """Something that deserves a look. `date` is the bill's or, for a missing read, the day on which it was due."""

    contract: Annotated[str, Heading("column.contract")]
    date: Annotated[Date, Heading("column.date")]
    check: Annotated[Check, Heading("column.check")]
    usage_m3: Annotated[Usage | None, Heading("column.m3")]
    amount: Annotated[int | None, Heading("column.yen")]
    detail: Annotated[str, Heading("column.detail")]


class _Baseline(NamedTuple):
    """An earlier bill to compare with, its name in a sentence, and the checks that compare with it."""

    billed: Billed
    name: Message
    usage_check: Check
    amount_check: Check


def findings(histories: Iterable[History], reference: Reference, through: Date, position: int) -> Iterator[Finding]:
    """Yield what deserves a look in a run up to a day, by contract and date, as known at `position`."""
    for whole in histories:
        history = History(whole.contract, whole.recorded, min(through, whole.as_of or through))
        if not history.exists:
            continue
        account = derive(history, reference, run_day=through)
        yield from _unusual_bills(account, through, position)
        # A later read shows that the meter has not been forgotten. The period is then only a long one.
        is_read_later = any(read.date > through for read in whole.of(MeterRead))
        if not is_read_later and (missing := _missing_read(account, through)):
            yield missing


def _missing_read(account: Account, through: Date) -> Finding | None:
    history = account.history
    awaited = next_read(history, account.metering)
    if awaited is None or awaited.due > through:
        return None
    if history.terminated:
        detail = Message("attention.last_read_missing", ended=history.terminated.date)
    else:
        detail = Message("attention.no_read", days=(through - awaited.after).days, since=awaited.after)
    return Finding(history.contract, awaited.due, "read_missing", usage_m3=None, amount=None, detail=detail)


def _unusual_bills(account: Account, through: Date, position: int) -> Iterator[Finding]:
    """Yield the findings on each bill that the run would invoice or correct."""
    # By bill, what else would go out with it, such as a penalty.
    extras = {
        draft.subject: sum(line.amount for line in draft.lines if line.charge != draft.subject)
        for draft in draft_invoices(account, through, position)
    }
    previous: Billed | None = None
    by_month: dict[str, Billed] = {}
    for billed in account.bills:
        month = billed.period.billing_month
        if billed.charge.key in extras and not billed.charge.hold:
            baselines = list(_baselines(previous, by_month.get(add_months(month, -12))))
            amount = billed.charge.due + extras[billed.charge.key]
            for check, detail in _doubts(billed, amount, baselines):
                yield Finding(account.history.contract, billed.day, check, billed.period.usage_m3, amount, detail)
        previous = by_month[month] = billed


def _baselines(previous: Billed | None, year_before: Billed | None) -> Iterator[_Baseline]:
    if previous:
        name = Message("finding.last_month", day=previous.day)
        yield _Baseline(previous, name, "usage_far_from_last_month", "amount_far_from_last_month")
    if year_before:
        name = Message("finding.last_year", day=year_before.day)
        yield _Baseline(year_before, name, "usage_far_from_last_year", "amount_far_from_last_year")


def _doubts(billed: Billed, amount: int, baselines: list[_Baseline]) -> Iterator[tuple[Check, Message]]:
    """Yield what is unusual in a bill whose invoice comes to `amount`. An amount that its usage explains is left out.

    The earlier figures are first scaled to the bill's days, so 60 m³ in 60 days is not far from 30 m³ in 30. An amount
    must be far without that too, since a basic charge does not always go by days.
    """
    usage, days, has_extras = billed.period.usage_m3, billed.supply.days, amount != billed.charge.due
    if not usage:
        yield "no_usage", Message("finding.no_usage", days=days)
    for earlier, name, usage_check, amount_check in baselines:
        then, scale = earlier.supply, ratio(days, earlier.supply.days)
        is_usage_far = _is_far(usage, times(then.usage_m3, scale), _LEAST_GAP_M3)
        if is_usage_far and usage:
            figures = {
                "usage": usage,
                "days": days,
                "earlier_usage": earlier.period.usage_m3,
                "earlier_days": then.days,
            }
            yield usage_check, Message("finding.usage", bill=name, **figures)
        if earlier.charge.hold or ((is_usage_far or not usage) and not has_extras):
            continue
        yen = earlier.amount()
        if _is_far(amount, yen, _LEAST_GAP_YEN) and _is_far(amount, times(yen, scale), _LEAST_GAP_YEN):
            code = "finding.amount_with_others" if has_extras else "finding.amount"
            others = amount - billed.charge.due
            yield amount_check, Message(code, amount=amount, others=others, earlier=yen, bill=name)


def _is_far(one: Exact, other: Exact, least_gap: int) -> bool:
    lower, higher = sorted((ratio(one, 1), ratio(other, 1)))
    return higher > _TIMES * lower and higher - lower >= least_gap
