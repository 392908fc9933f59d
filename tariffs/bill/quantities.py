"""A contract's quantities and equipment as one tariff defines them."""

from collections.abc import Sequence
from decimal import Decimal

from tariffs.base.arithmetic import DOWN, HALF_UP, Exact, ratio, times
from tariffs.base.labels import Formula, Label, sum_formula, word
from tariffs.base.messages import Message
from tariffs.base.steps import Held, Sheet
from tariffs.schema.terms import Terms
from tariffs.schema.version import PeakSeason, TariffVersion

_MJ_PER_KWH = Decimal("3.6")
_CAPACITY = Label("step.capacity")


def missing_term(term: str) -> Held:
    """Return the hold for a term that the contract lacks: a field's name, or a message that describes it."""
    return Held("terms_missing", Message("hold.terms_missing", term=term), Message("remedy.give_term", term=term))


def capacity(sheet: Sheet, version: TariffVersion, terms: Terms) -> int:
    clause, minimum = (version.capacity.clause, version.capacity.minimum_m3_per_hour) if version.capacity else ("", 0)
    if (stated := terms.capacity_m3_per_hour) is not None:
        whole = sheet.round(_CAPACITY, clause, Formula("formula.contracted"), stated, DOWN, stated=stated)
    elif terms.rated_input_kw is not None and terms.calorific_mj is not None:
        kw, mj = terms.rated_input_kw, terms.calorific_mj
        whole = sheet.round(
            _CAPACITY, clause, "{kw} kW ÷ {mj} MJ × 3.6", ratio(kw * _MJ_PER_KWH, mj), DOWN, kw=kw, mj=mj
        )
    else:
        raise missing_term(word("hold.term_capacity"))
    if whole < minimum:
        return sheet.put(_CAPACITY, clause, Formula("formula.minimum"), minimum, minimum=minimum)
    if not whole:
        raise missing_term(word("hold.term_whole_capacity"))
    return whole


def known_capacity(version: TariffVersion, terms: Terms) -> int | None:
    try:
        return capacity(Sheet(), version, terms)
    except Held:
        return None


def monthly_plan(terms: Terms) -> Sequence[Decimal]:
    if terms.monthly_m3 is None:
        raise missing_term("monthly_m3")
    return terms.monthly_m3


def annual_take(terms: Terms) -> Decimal:
    if terms.annual_take_m3 is None:
        raise missing_term("annual_take_m3")
    return terms.annual_take_m3


def peak_season_of(version: TariffVersion) -> PeakSeason:
    assert version.peak_season, "the schema requires it of every clause that comes here"
    return version.peak_season


def peak_season_plan(sheet: Sheet, version: TariffVersion, terms: Terms) -> Decimal:
    season, plan = peak_season_of(version), monthly_plan(terms)
    volumes = {f"month_{month}": plan[month - 1] for month in season.months}
    return sheet.put(
        Label("step.peak_season_plan"),
        season.clause,
        sum_formula(volumes),
        sum(volumes.values(), Decimal()),
        **volumes,
    )


def load_factor(sheet: Sheet, season: PeakSeason, annual_m3: Exact, peak_m3: Exact) -> int | None:
    """The annual load factor (年間負荷率) in whole percent. With no peak-season usage there is none."""
    months = len(season.months)
    average: Exact = ratio(annual_m3, 12)
    peak_average: Exact = ratio(peak_m3, months)
    formula = "({annual} ÷ 12) ÷ ({peak} ÷ {months}) × 100"
    inputs: dict[str, Exact] = {"annual": annual_m3, "peak": peak_m3, "months": months}
    if season.load_factor == "rounded_averages":
        average = sheet.round(
            Label("step.monthly_average"), season.clause, "{annual} ÷ 12", average, HALF_UP, annual=annual_m3
        )
        peak_average = sheet.round(
            Label("step.peak_season_average"),
            season.clause,
            "{peak} ÷ {months}",
            peak_average,
            HALF_UP,
            peak=peak_m3,
            months=months,
        )
        formula, inputs = "{average} ÷ {peak_average} × 100", {"average": average, "peak_average": peak_average}
    if not peak_average:
        return None
    percent = times(ratio(average, peak_average), 100)
    return sheet.round(Label("step.load_factor"), season.clause, formula, percent, DOWN, **inputs)


def counted_equipment(version: TariffVersion, terms: Terms) -> set[str]:
    """The equipment on site, with cogeneration as this tariff defines it."""
    kinds: set[str] = set(terms.equipment or ())
    if definition := version.cogeneration:
        # Most fuel cells are small, so under a minimum output one counts only if its own is stated.
        is_known = not definition.minimum_kw or terms.generator_kw is not None
        if definition.includes_fuel_cell and "fuel_cell" in kinds and is_known:
            kinds.add("cogeneration")
        if definition.minimum_kw and terms.generator_kw is not None and terms.generator_kw < definition.minimum_kw:
            kinds.discard("cogeneration")
    return kinds


def contracted_quantities(version: TariffVersion, terms: Terms) -> tuple[object, ...]:
    """The terms whose change in mid-year starts a new contract year."""
    return known_capacity(version, terms), terms.monthly_m3, terms.annual_take_m3
