"""Rules for curtailments, and warnings about usage that is possible but unlikely."""

from collections.abc import Iterator
from datetime import date, timedelta

from ledger.events.usage import CurtailmentRecorded, LoadRecorded
from ledger.history.contract import History
from ledger.history.metering import Metering, Period
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.base.values import quoted
from tariffs.clauses.capacity import known_capacity

# A household's winter can be ten times its summer; a slipped digit in an index is far beyond that.
_LEAP = 10
_SMALL_M3_A_DAY = 35


def _m3_a_day(period: Period) -> int:
    return period.usage_m3 // ((period.last_day - period.first_day).days + 1)


def _limit(history: History, reference: Reference, first_day: date, highest_a_day: int | None) -> tuple[int, str]:
    """The most m³ a day that is plausible in a period, and the words for going beyond it."""
    tariff = reference.tariffs.get(history.started.tariff)
    if tariff and (capacity := known_capacity(tariff.nearest(first_day).version, history.agreed_on(first_day).terms)):
        return max(24 * capacity, _SMALL_M3_A_DAY), f"more than its capacity of {capacity} m³/h allows"
    if highest_a_day is None:
        return 2 * _SMALL_M3_A_DAY, "which is very much for a contract with no stated capacity"
    return max(_LEAP * highest_a_day, _SMALL_M3_A_DAY), f"over {_LEAP} times the rate of any earlier period"


def usage_warnings(history: History, reference: Reference, metering: Metering) -> Iterator[Problem]:
    for load in history.of(LoadRecorded):
        if load.peak_time_m3 is not None and load.day_m3 is None:
            cause = "is not given, so peak_time_m3 has nothing to be a share of, and raises no penalty"
            yield Problem((load.id,), "day_m3", cause, "load_incomplete", warning=True)
    highest_a_day: int | None = None
    for period in metering.periods:
        if (a_day := _m3_a_day(period)) > _SMALL_M3_A_DAY:
            limit, why = _limit(history, reference, period.first_day, highest_a_day)
            if a_day > limit:
                cause = f"gives {period.usage_m3:,} m³ from {period.first_day} to {period.last_day}, {why}"
                yield Problem(
                    tuple(read.id for read in period.reads), "index", cause, "implausible_usage", warning=True
                )
        highest_a_day = max(highest_a_day or 0, a_day)


def plausible_m3_a_day(history: History, reference: Reference, metering: Metering, first_day: date) -> int:
    """A rate that gets no warning in any period from that day on, while the terms stay as they are."""
    return _limit(history, reference, first_day, max(map(_m3_a_day, metering.periods), default=0))[0]


def curtailment_problems(history: History, reference: Reference, today: date) -> Iterator[Problem]:
    longest: CurtailmentRecorded | None = None
    for cut in sorted(history.of(CurtailmentRecorded), key=lambda cut: (cut.start, cut.id)):
        if longest and cut.start < longest.end:
            cause = f"{quoted(cut.id)} overlaps {quoted(longest.id)}, which lasts until {longest.end.isoformat()}"
            yield Problem((cut.id, longest.id), "start", cause, "overlap")
        if longest is None or cut.end > longest.end:
            longest = cut
        if cut.day > today:
            yield Problem((cut.id,), "start", f"{cut.day} is in the future; today is {today} in Japan", "future")
        yield from _fit_problems(cut, history, reference)


def _fit_problems(cut: CurtailmentRecorded, history: History, reference: Reference) -> Iterator[Problem]:
    started, ended = history.started, history.terminated
    last_day = (cut.end - timedelta(microseconds=1)).date()
    bound = started if last_day < started.start else ended if ended and cut.day > ended.date else None
    if bound:
        yield Problem((cut.id, bound.id), "start", f"{quoted(cut.id)} lies outside the contract", "outside_contract")
    if bound or started.tariff not in reference.tariffs:
        return
    version = reference.tariffs[started.tariff].nearest(cut.day).version
    if not version.curtailment:
        cause = f"{version.id} has no curtailment clause, so no bill changes"
        yield Problem((cut.id,), "contract", cause, "no_clause", warning=True)
    for state in (history.agreed_on(cut.day), *(each for each in history.timeline if cut.day < each.since <= last_day)):
        capacity = known_capacity(version, state.terms)
        if capacity is not None and cut.average_m3_per_hour > capacity:
            cause = f"the cut of {cut.average_m3_per_hour} m³/h in {quoted(cut.id)} is above the capacity of {capacity}"
            yield Problem((cut.id, *reversed(state.events)), "average_m3_per_hour", cause, "above_capacity")
            break
