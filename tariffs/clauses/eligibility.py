"""Whether a contract's terms meet a tariff's conditions (適用条件). A fact that is not given is not checked."""

from collections.abc import Iterator
from typing import NamedTuple

from tariffs.base.arithmetic import Exact, ratio, total
from tariffs.base.steps import Sheet, shown
from tariffs.bill.quantities import counted_equipment, known_capacity, load_factor, peak_season_of, peak_season_plan
from tariffs.clauses.contract import Condition
from tariffs.schema.terms import Terms
from tariffs.schema.version import TariffVersion


class Shortcoming(NamedTuple):
    clause: str
    detail: str
    # False where another way to meet the clause rests on a fact that is not given.
    certain: bool


def shortcomings(version: TariffVersion, terms: Terms) -> Iterator[Shortcoming]:
    for rule in version.eligibility:
        groups = [[_judge(condition, version, terms) for condition in group] for group in rule.any_of]
        if any(all(met for met, _ in group) for group in groups):
            continue
        failures = [[why for met, why in group if met is False] for group in groups]
        if any(failures):
            detail = "; ".join(dict.fromkeys(why for group in failures for why in group))
            # Where the price rests on the equipment, stating none means having none.
            has_none = bool(version.discounts) and terms.equipment is None
            lacking = (has_none and any(each.fact == "equipment" for each in group) for group in rule.any_of)
            yield Shortcoming(rule.clause, detail, all(map(any, zip(failures, lacking, strict=True))))


def _judge(condition: Condition, version: TariffVersion, terms: Terms) -> tuple[bool | None, str]:
    """Whether the condition is met (None: not known), and the words for it not being."""
    fact = condition.fact
    if fact == "accepts_curtailment":
        return terms.accepts_curtailment, "accepts_curtailment is false"
    if condition.one_of:
        wanted = " or ".join(condition.one_of)
        if fact == "dwelling":
            return terms.dwelling and terms.dwelling in condition.one_of, f"dwelling is {terms.dwelling}, not {wanted}"
        met = bool(counted_equipment(version, terms).intersection(condition.one_of))
        return None if terms.equipment is None else met, f"the equipment has no {wanted} as the tariff defines it"
    figure = _figure(fact, version, terms)
    if figure is None:
        return None, ""
    stated = f"{fact} is {shown(figure)}, and must be"
    if condition.at_least is not None:
        return figure >= condition.at_least, f"{stated} at least {shown(condition.at_least)}"
    if condition.at_most is not None:
        return figure <= condition.at_most, f"{stated} at most {shown(condition.at_most)}"
    assert condition.below is not None
    return figure < condition.below, f"{stated} below {shown(condition.below)}"


def _figure(fact: str, version: TariffVersion, terms: Terms) -> Exact | None:
    annual = total(*terms.monthly_m3) if terms.monthly_m3 else None
    match fact:
        case "capacity_m3_per_hour":
            return known_capacity(version, terms)
        case "monthly_average_m3":
            return None if annual is None else ratio(annual, 12)
        case "take_percent":
            return ratio(terms.annual_take_m3 * 100, annual) if annual and terms.annual_take_m3 is not None else None
        case "load_factor_percent":
            if annual is None:
                return None
            return load_factor(Sheet(), peak_season_of(version), annual, peak_season_plan(Sheet(), version, terms))
    stated: Exact | None = getattr(terms, fact)
    return stated
