"""Rules for curtailments, and warnings about usage that is possible but unlikely."""

from collections.abc import Iterator
from datetime import date, timedelta

from ledger.events.usage import CurtailmentRecorded
from ledger.history import History
from ledger.metering import Metering, Period
from ledger.problems import Problem
from ledger.reference import Reference
from tariffs.quantities import known_capacity
from tariffs.values import quoted

# A household's winter can be ten times its summer; a slipped digit in an index is far beyond that.
_LEAP = 10
_SMALL_M3_A_DAY = 35


def usage_warnings(history: History, reference: Reference, metering: Metering) -> Iterator[Problem]:
    highest_a_day = 0
    for period in metering.periods:
        days = (period.last_day - period.first_day).days + 1
        a_day = period.usage_m3 // days
        if a_day > _SMALL_M3_A_DAY and (why := _unlikely(history, reference, period, a_day, highest_a_day)):
            cause = f"gives {period.usage_m3:,} m³ in the {days} days to {period.last_day}, {why}"
            yield Problem(tuple(read.id for read in period.reads), "index", cause, "implausible_usage", warning=True)
        highest_a_day = max(highest_a_day, a_day, 1)


def _unlikely(history: History, reference: Reference, period: Period, a_day: int, highest_a_day: int) -> str | None:
    tariff = reference.tariffs.get(history.started.tariff)
    terms = history.agreed_on(period.first_day).terms
    if tariff and (capacity := known_capacity(tariff.nearest(period.last_day).version, terms)):
        return f"more than its capacity of {capacity} m³/h allows" if a_day > 24 * capacity else None
    if highest_a_day:
        return f"over {_LEAP} times the rate of any earlier period" if a_day > _LEAP * highest_a_day else None
    return "which is very much for a contract with no stated capacity" if a_day > 2 * _SMALL_M3_A_DAY else None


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
