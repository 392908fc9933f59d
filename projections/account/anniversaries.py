"""Drafting settlements (契約年度の精算): the `contract_year_settled` events that record each ended year's totals."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from ledger.events.base import GENERATED_PREFIX
from ledger.events.generated import ContractYearSettled, SettledPenalty
from projections.account.derive import Account
from projections.account.years import Year


def draft_settlements(account: Account, through: date, derived_at: int) -> Iterator[ContractYearSettled]:
    """Yield a settlement for each ended year that has none, or whose totals have changed since its last.

    A year waits while one of its bills is held. A year that a correction has removed is recorded as withdrawn.
    """
    history = account.history
    if not (history.of(ContractYearSettled) or (account.years and account.years[0].ended_by)):
        return
    by_revision = sorted(history.of(ContractYearSettled), key=lambda settlement: settlement.revision)
    recorded = {settlement.first_day: settlement for settlement in by_revision}
    ended = {year.first_day: year for year in account.years if year.ended_by}
    for first_day in sorted(ended.keys() | recorded.keys()):
        year, last = ended.get(first_day), recorded.get(first_day)
        if year and any(billed.charge.hold for billed in year.bills):
            continue
        facts = _facts(year) if year else _withdrawn(recorded[first_day].date)
        if last is None or any(getattr(last, name) != value for name, value in facts.items()):
            revision = last.revision + 1 if last else 0
            yield ContractYearSettled(
                type="contract_year_settled",
                id=f"{GENERATED_PREFIX}year/{first_day}/{revision}/{history.contract}",
                contract=history.contract,
                first_day=first_day,
                revision=revision,
                through=through,
                derived_at=derived_at,
                **facts,
            )


def _facts(year: Year) -> dict[str, Any]:
    penalties = (charge for charge in year.penalties if charge.formula_amount != 0)
    return {
        "date": year.last_day,
        "ended_by": year.ended_by,
        "usage_m3": year.usage_m3,
        "billed": year.earlier_billed + sum(billed.charge.counted for billed in year.bills),
        "penalties": tuple(
            SettledPenalty(charge=charge.key, amount=None if charge.hold else charge.amount) for charge in penalties
        ),
    }


def _withdrawn(day: date) -> dict[str, Any]:
    return {"date": day, "ended_by": "withdrawn", "usage_m3": 0, "billed": 0, "penalties": ()}
