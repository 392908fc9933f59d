"""What the government owes the retailer for a bill's subsidy (補助金)."""

from collections.abc import Sequence
from typing import NamedTuple

from tariffs.base.arithmetic import Exact, times, total
from tariffs.base.months import month_of
from tariffs.base.steps import Step
from tariffs.base.usage import Usage
from tariffs.bill.prices import Market
from tariffs.bill.subsidies import Subsidy
from tariffs.bill.supply import Supply
from tariffs.bill.versions import Published


class Grant(NamedTuple):
    """The usage of a bill that a government subsidy covers. `yen` is that × the grant a m³, cut to the yen."""

    subsidy: Subsidy
    usage_m3: Usage
    yen: int


def grant(
    steps: Sequence[Step], supply: Supply, market: Market, published: Published, old: Published | None
) -> Grant | None:
    """Return a bill's grant, or None if no government subsidy covers it. `steps` are those of the bill.

    If a split bills 21 m³ on an exempt version and 10 m³ on one that is covered, a grant of 15 gives 150.
    """
    month, exempt = month_of(supply.last_day), bool(supply.terms.subsidy_exempt)
    if month not in market.subsidies:
        return None
    sides, usages = ([old, published], split_usages(steps)) if old else ([published], [supply.usage_m3])
    parts = [
        (subsidy, usage)
        for side, usage in zip(sides, usages, strict=True)
        for subsidy in market.subsidies_for(side.version, month, exempt)
        if subsidy.funded_by == "government"
    ]
    if not parts:
        return None
    subsidy, covered = parts[-1][0], total(*(usage for _, usage in parts))
    assert isinstance(covered, Usage)
    return Grant(subsidy, covered, int(times(subsidy.grant_yen, covered)))


def split_usages(steps: Sequence[Step]) -> list[Exact]:
    """Return the m³ that the old version bills and those that the new one does, or none if the period is not split."""
    usages = (step.inputs["usage"] for step in steps if step.code == "step.split_volume_charge")
    return [usage for usage in usages if isinstance(usage, Exact)]
