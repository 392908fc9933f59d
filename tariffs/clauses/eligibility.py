"""Whether a contract's terms meet a tariff's conditions (適用条件). A fact that is not given is not checked."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from tariffs.base.arithmetic import Exact, ratio, total
from tariffs.base.labels import word
from tariffs.base.messages import Message, clauses
from tariffs.base.steps import Sheet, shown
from tariffs.base.values import Quantity, Record
from tariffs.clauses.base import Clause
from tariffs.clauses.capacity import known_capacity
from tariffs.clauses.cogeneration import counted_equipment
from tariffs.clauses.peak_season import load_factor, peak_season_of, peak_season_plan, require_peak_season
from tariffs.schema.terms import Dwelling, EquipmentKind, Terms, term_word

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class Condition(Record):
    """A test of one fact."""

    fact: Literal[
        "capacity_m3_per_hour",
        "generator_kw",
        "generator_m3_per_hour",
        "meter_m3_per_hour",
        "monthly_average_m3",
        "take_percent",
        "load_factor_percent",
        "peak_time_percent",
        "accepts_curtailment",
        "dwelling",
        "equipment",
    ] = Field(description="A term of the contract, or a figure that is worked out from them.")
    at_least: Quantity | None = Field(default=None, description="The lowest allowed, in the fact's unit.")
    at_most: Quantity | None = Field(default=None, description="The highest allowed, in the fact's unit.")
    below: Quantity | None = Field(default=None, description="The lowest not allowed, in the fact's unit.")
    one_of: Annotated[tuple[Dwelling | EquipmentKind, ...], Field(min_length=1, max_length=10)] | None = Field(
        default=None, description="What is allowed, for `dwelling` and `equipment`."
    )

    @model_validator(mode="after")
    def _test_fits_fact(self) -> Self:
        limits = sum(limit is not None for limit in (self.at_least, self.at_most, self.below))
        if self.fact == "accepts_curtailment":
            code, fits = "tariff_check.takes_no_test", not limits and not self.one_of
        elif self.fact in ("dwelling", "equipment"):
            code, fits = "tariff_check.takes_one_of", not limits and bool(self.one_of)
        else:
            code, fits = "tariff_check.takes_one_limit", limits == 1 and not self.one_of
        if not fits:
            raise ValueError(Message(code, fact=self.fact))
        return self


Conditions = Annotated[tuple[Condition, ...], Field(min_length=1, max_length=10)]


class Eligibility(Clause):
    """A clause that is met when all the conditions of any one group are."""

    any_of: Annotated[tuple[Conditions, ...], Field(min_length=1, max_length=10)] = Field(
        description="Lists of conditions. Every condition of one list must be met."
    )


class Shortcoming(NamedTuple):
    """A clause that the terms fail, and how."""

    clause: str
    detail: Message
    # False where another way to meet the clause rests on a fact that is not given.
    certain: bool


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if a condition on the load factor lacks its peak season."""
    facts = {condition.fact for rule in version.eligibility for group in rule.any_of for condition in group}
    if "load_factor_percent" in facts:
        yield from require_peak_season(version)


def shortcomings(version: "TariffVersion", terms: Terms) -> Iterator[Shortcoming]:
    """Yield each clause of eligibility that the terms fail."""
    for rule in version.eligibility:
        groups = [[_judge(condition, version, terms) for condition in group] for group in rule.any_of]
        if any(all(verdict is True for verdict in group) for group in groups):
            continue
        failures = [[verdict for verdict in group if isinstance(verdict, Message)] for group in groups]
        if any(failures):
            detail = clauses(dict.fromkeys(cause for group in failures for cause in group))
            # Where the price rests on the equipment, stating none means having none.
            by_equipment = any(each.equipment or each.is_equipment_percentage for each in version.discounts)
            has_none = by_equipment and terms.equipment is None
            every_group_fails = all(
                causes or (has_none and any(condition.fact == "equipment" for condition in group))
                for group, causes in zip(rule.any_of, failures, strict=True)
            )
            yield Shortcoming(rule.clause, detail, certain=every_group_fails)


def _judge(condition: Condition, version: "TariffVersion", terms: Terms) -> Literal[True] | Message | None:
    """Return True if the condition is met, the cause if it is not, and None if its fact is not given."""
    if condition.fact == "accepts_curtailment":
        if terms.accepts_curtailment is None:
            return None
        return terms.accepts_curtailment or word("eligibility.refuses_curtailment")
    if condition.one_of:
        wanted = [term_word(choice) for choice in condition.one_of]
        if condition.fact == "dwelling":
            if terms.dwelling is None:
                return None
            dwelling = term_word(terms.dwelling)
            return terms.dwelling in condition.one_of or Message(
                "eligibility.dwelling", dwelling=dwelling, wanted=wanted
            )
        if terms.equipment is None:
            return None
        has_one = not counted_equipment(version, terms).isdisjoint(condition.one_of)
        return has_one or Message("eligibility.equipment", wanted=wanted)
    figure = _figure(condition.fact, version, terms)
    if figure is None:
        return None
    if (limit := condition.at_least) is not None:
        is_met, code = figure >= limit, "eligibility.at_least"
    elif (limit := condition.at_most) is not None:
        is_met, code = figure <= limit, "eligibility.at_most"
    else:
        limit = condition.below
        assert limit is not None
        is_met, code = figure < limit, "eligibility.below"
    return is_met or Message(code, fact=condition.fact, figure=shown(figure), limit=shown(limit))


def _figure(fact: str, version: "TariffVersion", terms: Terms) -> Exact | None:
    """Return the value of a numeric fact, or None if the terms do not give it."""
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
