"""How a contract year stands against each of its tariff's limits, and what would keep it inside them."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.penalties.annual import LoadFactor
from projections.account.penalties.comparison import Comparison
from projections.account.penalties.excess import in_peak_season, loads_in, measures
from projections.account.penalties.peak_time import peak_time_share
from projections.account.years import Year
from tariffs.base.arithmetic import DOWN_TO_SEN, ratio, total
from tariffs.base.messages import Message
from tariffs.base.results import Json, as_json, codes, json_keys
from tariffs.base.steps import Sheet, shown
from tariffs.base.usage import Usage, cut_usage, usage_of_units
from tariffs.clauses.capacity import known_capacity
from tariffs.clauses.excess import excess_threshold
from tariffs.clauses.peak_season import load_factor, peak_season_of
from tariffs.schema.version import TariffVersion

_TITLES = {
    "take_shortfall": "outlook.take_shortfall",
    "low_usage": "outlook.low_usage",
    "load_factor_shortfall": "outlook.load_factor_shortfall",
    "peak_season_excess": "outlook.peak_season_excess",
    "max_hourly_excess": "outlook.max_hourly_excess",
    "peak_time_excess": "outlook.peak_time_excess",
}


@json_keys(
    "name", "clause", "unit", "at_least", "limit", "so_far", "projected", "met", "margin_m3", "advice", codes("advice")
)
@dataclass(frozen=True, slots=True)
class Threshold:
    """One limit of a tariff, and how the year stands against it.

    `limit` is a floor if `at_least`, else a ceiling. `margin_m3` is the usage to add, or that may still be added.
    """

    name: str
    clause: str
    unit: str
    at_least: bool
    limit: Decimal
    so_far: Decimal | None
    projected: Decimal | None
    margin_m3: Usage | None = None
    advice: str = ""

    @property
    def title(self) -> Message:
        """The name, as a message."""
        return Message(_TITLES[self.name])

    @property
    def met(self) -> bool:
        if self.projected is None:
            return True
        return self.projected >= self.limit if self.at_least else self.projected <= self.limit

    def to_json(self) -> Json:
        return as_json(self)


def thresholds(history: History, reference: Reference, year: Year, projected: Year) -> Iterator[Threshold]:
    """Yield each limit that applies, for the year so far and for the year as projected."""
    if not projected.bills or not (version := projected.bills[-1].own_version):
        return
    terms, rules, decimals = projected.bills[-1].agreed.terms, version.penalties, version.volume.usage_decimals
    if rules.take_shortfall and terms.annual_take_m3 is not None:
        yield _annual_minimum(
            "take_shortfall", rules.take_shortfall.clause, terms.annual_take_m3, year, projected, decimals
        )
    if low_usage := version.notices.low_usage:
        yield _annual_minimum(
            "low_usage", low_usage.clause, low_usage.monthly_average_m3 * projected.months, year, projected, decimals
        )
    yield from _load_factor(Comparison(history, reference, version, projected.last_day), projected)
    yield from _peak_season(history, year, projected)
    if (rule := rules.max_hourly_excess) and (capacity := known_capacity(version, terms)):
        hours = [DOWN_TO_SEN.apply(measure.actual) for measure in measures(history, projected, "max_hourly_excess")]
        limit, highest = excess_threshold(Sheet(), rule, capacity), max(hours, default=None)
        advice = Message("outlook.keep_hours", m3=limit)
        yield Threshold(
            "max_hourly_excess",
            rule.clause,
            "m³/h",
            at_least=False,
            limit=Decimal(limit),
            so_far=highest,
            projected=highest,
            advice=advice,
        )
    yield from _peak_time(history, version, projected)


def _annual_minimum(name: str, clause: str, limit: Decimal, year: Year, projected: Year, decimals: int) -> Threshold:
    short = usage_of_units(max(math.ceil((limit - projected.usage_m3) * 10**decimals), 0), decimals)
    advice = Message("outlook.use_more", m3=short) if short else ""
    return Threshold(
        name,
        clause,
        "m³",
        at_least=True,
        limit=limit,
        so_far=Decimal(year.usage_m3),
        projected=Decimal(projected.usage_m3),
        margin_m3=short,
        advice=advice,
    )


def _load_factor(comparison: Comparison, projected: Year) -> Iterator[Threshold]:
    if not (rule := comparison.version.penalties.load_factor_shortfall):
        return
    actual, season = LoadFactor(Sheet(), rule.clause, comparison, projected), peak_season_of(comparison.version)
    decimals = comparison.version.volume.usage_decimals

    def is_enough(units: int) -> bool:
        extra = usage_of_units(units, decimals)
        percent = load_factor(Sheet(), season, total(actual.annual, extra), actual.peak)
        return percent is None or percent >= rule.minimum_percent

    # The least extra usage that is enough, by binary search. Twelve months at the peak season's usage give 100%.
    surely_enough = int(actual.peak + 1) * 12 * math.ceil(rule.minimum_percent / 100) + 12
    extra = usage_of_units(bisect_left(range(surely_enough * 10**decimals), True, key=is_enough), decimals)
    advice = Message("outlook.use_more_off_peak", m3=extra) if extra else ""
    percent = None if actual.percent is None else Decimal(actual.percent)
    yield Threshold(
        "load_factor_shortfall",
        rule.clause,
        "%",
        at_least=True,
        limit=rule.minimum_percent,
        so_far=None,
        projected=percent,
        margin_m3=extra,
        advice=advice,
    )


def _peak_season(history: History, year: Year, projected: Year) -> Iterator[Threshold]:
    for last in list(measures(history, projected, "peak_season_excess"))[-1:]:
        so_far = sum(billed.period.usage_m3 for billed in year.bills if in_peak_season(billed))
        room = last.threshold - so_far
        advice = Message("outlook.use_at_most", m3=room) if room >= 0 else Message("outlook.exceeded")
        decimals = last.version.volume.usage_decimals
        limit, heading_for = Decimal(last.threshold), Decimal(cut_usage(last.actual, decimals))
        yield Threshold(
            last.kind,
            last.rule.clause,
            "m³",
            at_least=False,
            limit=limit,
            so_far=Decimal(so_far),
            projected=heading_for,
            margin_m3=cut_usage(max(room, 0), decimals),
            advice=advice,
        )


def _peak_time(history: History, version: TariffVersion, projected: Year) -> Iterator[Threshold]:
    if rule := version.penalties.peak_time_excess:
        loads = (load for billed in projected.bills if in_peak_season(billed) for load in loads_in(history, billed))
        shares = [
            ratio(share[0] * 100, share[1]) for load in loads if (share := peak_time_share(rule, load)) and share[1]
        ]
        # Rounded up, so that a share just over the limit is not shown as on it.
        worst = Decimal(math.ceil(max(shares) * 100)).scaleb(-2) if shares else None
        advice = Message(
            "outlook.keep_peak_time", from_hour=rule.from_hour, to_hour=rule.to_hour, percent=shown(rule.limit_percent)
        )
        yield Threshold(
            "peak_time_excess",
            rule.clause,
            "%",
            at_least=False,
            limit=rule.limit_percent,
            so_far=worst,
            projected=worst,
            advice=advice,
        )
