"""How a contract year stands against each of its tariff's limits, and what would keep it inside them."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.penalties.annual import LoadFactor
from projections.account.penalties.comparison import Comparison, peak_time_share
from projections.account.penalties.excess import in_peak_season, loads_in, measures
from projections.account.years import Year
from tariffs.base.arithmetic import DOWN_TO_SEN, plain, ratio, total
from tariffs.base.steps import Sheet, shown
from tariffs.bill.quantities import known_capacity, load_factor, peak_season_of
from tariffs.clauses.penalties import excess_threshold
from tariffs.schema.version import TariffVersion


@dataclass(frozen=True, slots=True)
class Threshold:
    """`limit` is a floor if `at_least`, else a ceiling. `margin_m3` is the usage to add, or that may still be added."""

    name: str
    clause: str
    unit: str
    at_least: bool
    limit: Decimal
    so_far: Decimal | None
    projected: Decimal | None
    margin_m3: int | None = None
    advice: str = ""

    @property
    def met(self) -> bool:
        if self.projected is None:
            return True
        return self.projected >= self.limit if self.at_least else self.projected <= self.limit

    def to_json(self) -> dict[str, object]:
        figures = {"limit": self.limit, "so_far": self.so_far, "projected": self.projected}
        return {
            "name": self.name,
            "clause": self.clause,
            "unit": self.unit,
            "at_least": self.at_least,
            **{name: None if figure is None else plain(figure) for name, figure in figures.items()},
            "met": self.met,
            "margin_m3": self.margin_m3,
            "advice": self.advice,
        }


def thresholds(history: History, reference: Reference, year: Year, projected: Year) -> Iterator[Threshold]:
    if not projected.bills or not (version := projected.bills[-1].version):
        return
    terms, rules = projected.bills[-1].agreed.terms, version.penalties
    if rules.take_shortfall and terms.annual_take_m3 is not None:
        yield _annual_minimum("take_shortfall", rules.take_shortfall.clause, terms.annual_take_m3, year, projected)
    if low_usage := version.notices.low_usage:
        yield _annual_minimum(
            "low_usage", low_usage.clause, low_usage.monthly_average_m3 * projected.months, year, projected
        )
    yield from _load_factor(Comparison(history, reference, version, projected.last_day), projected)
    yield from _peak_season(history, year, projected)
    if (rule := rules.max_hourly_excess) and (capacity := known_capacity(version, terms)):
        hours = [DOWN_TO_SEN.apply(each.actual) for each in measures(history, projected, "max_hourly_excess")]
        limit, highest = excess_threshold(Sheet(), rule, capacity), max(hours, default=None)
        advice = f"keep every peak-season hour at {limit:,} m³ or less"
        yield Threshold("max_hourly_excess", rule.clause, "m³/h", False, Decimal(limit), highest, highest, None, advice)
    yield from _peak_time(history, version, projected)


def _annual_minimum(name: str, clause: str, limit: Decimal, year: Year, projected: Year) -> Threshold:
    short = max(math.ceil(limit - projected.usage_m3), 0)
    advice = f"use {short:,} m³ more than planned by the end of the year" if short else ""
    return Threshold(
        name, clause, "m³", True, limit, Decimal(year.usage_m3), Decimal(projected.usage_m3), short, advice
    )


def _load_factor(comparison: Comparison, projected: Year) -> Iterator[Threshold]:
    if not (rule := comparison.version.penalties.load_factor_shortfall):
        return
    actual, season = LoadFactor(Sheet(), rule.clause, comparison, projected), peak_season_of(comparison.version)

    def is_enough(extra: int) -> bool:
        percent = load_factor(Sheet(), season, total(actual.annual, extra), actual.peak)
        return percent is None or percent >= rule.minimum_percent

    extra = bisect_left(
        range(int(actual.peak + 1) * 12 * math.ceil(rule.minimum_percent / 100) + 12), True, key=is_enough
    )
    advice = f"use {extra:,} m³ more than planned outside the peak season" if extra else ""
    percent = None if actual.percent is None else Decimal(actual.percent)
    yield Threshold("load_factor_shortfall", rule.clause, "%", True, rule.minimum_percent, None, percent, extra, advice)


def _peak_season(history: History, year: Year, projected: Year) -> Iterator[Threshold]:
    for last in list(measures(history, projected, "peak_season_excess"))[-1:]:
        so_far = sum(billed.period.usage_m3 for billed in year.bills if in_peak_season(billed))
        room = last.threshold - so_far
        advice = f"use at most {room:,} m³ more in the peak season" if room >= 0 else "already exceeded"
        limit, heading_for = Decimal(last.threshold), Decimal(int(last.actual))
        yield Threshold(
            last.kind, last.rule.clause, "m³", False, limit, Decimal(so_far), heading_for, max(room, 0), advice
        )


def _peak_time(history: History, version: TariffVersion, projected: Year) -> Iterator[Threshold]:
    if rule := version.penalties.peak_time_excess:
        loads = (load for billed in projected.bills if in_peak_season(billed) for load in loads_in(history, billed))
        shares = [
            ratio(share[0] * 100, share[1]) for load in loads if (share := peak_time_share(rule, load)) and share[1]
        ]
        # Rounded up, so that a share just over the limit is not shown as on it.
        worst = Decimal(math.ceil(max(shares) * 100)).scaleb(-2) if shares else None
        hours = f"{rule.from_hour}:00 to {rule.to_hour}:00"
        advice = f"keep {hours} at {shown(rule.limit_percent)}% or less of each peak-season day"
        yield Threshold("peak_time_excess", rule.clause, "%", False, rule.limit_percent, worst, worst, None, advice)
