"""The peak season (最大需要期), and the quantities that are defined by it."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from tariffs.base.arithmetic import DOWN, HALF_UP, Exact, ratio, times
from tariffs.base.labels import Label, sum_formula
from tariffs.base.messages import Message
from tariffs.base.steps import Sheet
from tariffs.clauses.base import Clause, MonthNumbers
from tariffs.schema.terms import Terms, monthly_plan

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class PeakSeason(Clause):
    """The billing months of the peak season, and how the load factor is rounded."""

    months: MonthNumbers = Field(description="Its billing months, 1 to 12.")
    load_factor: Literal["totals", "rounded_averages"] = Field(
        default="totals",
        description="`rounded_averages` first rounds both monthly averages half up. The load factor is cut to a whole"
        " percent.",
    )


def require_peak_season(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if the version has no peak season. For the checks of the clauses that need one."""
    if not version.peak_season:
        yield Message("tariff_check.no_peak_season")


def peak_season_of(version: "TariffVersion") -> PeakSeason:
    """Return the peak season, for a clause whose check has required one."""
    assert version.peak_season, "the schema requires it of every clause that comes here"
    return version.peak_season


def peak_season_plan(sheet: Sheet, version: "TariffVersion", terms: Terms) -> Decimal:
    """Return the contracted usage of the peak season. Raises Held if the terms have no monthly volumes."""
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
    """Return the annual load factor (年間負荷率) in whole percent, or None if the peak season had no usage."""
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
