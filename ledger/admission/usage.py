"""Rules for reads, curtailments and interruptions, and warnings about usage that is possible but unlikely."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import pairwise

from ledger.admission.facts import Bound, Facts, HistoryFacts
from ledger.events.usage import CurtailmentRecorded, LoadRecorded, MeterRead, SupplyInterrupted, UsageAgreed
from ledger.history.metering import Period, measure_as_billed
from ledger.history.problems import Problem
from tariffs.base.messages import Message
from tariffs.base.values import quoted
from tariffs.clauses.capacity import known_capacity

# A household's winter can be ten times its summer. A mistyped digit in an index gives far more.
_TIMES_EARLIER_USAGE = 10
_SMALL_M3_A_DAY = 35


def metering_problems(facts: Facts) -> Iterable[Problem]:
    """Refuse reads and changes of meters that give no usage, such as an index that runs backwards."""
    return facts.problems_in_tenths() or facts.metering.problems


def fraction_warnings(facts: Facts) -> Iterator[Problem]:
    """Warn of a read whose fraction is dropped by a tariff with fractional limits, which likely means to count it."""
    for read in facts.events:
        if type(read) is MeterRead and read.index and read.index != int(read.index):
            version = facts.reference.tariff(facts.tariff_on(read.date)).nearest_version(read.date)
            if version and version.volume.has_limits_finer_than_usage:
                cause = Message(
                    "admission.fraction_dropped", index=read.index, whole=int(read.index), tariff=version.id
                )
                yield Problem((read.id,), "index", cause, "fraction_dropped", warning=True)


def agreed_usage_problems(facts: HistoryFacts) -> Iterator[Problem]:
    """Require an agreed usage to be dated on the read that ends a period. Warn where it may not count as was meant."""
    history = facts.history
    if not history.of(UsageAgreed):
        return
    periods = measure_as_billed(history, facts.reference).periods
    counted = {period.last_day: period.agreed_m3 for period in periods if period.agreement}
    for agreement in history.of(UsageAgreed):
        if agreement.date not in counted:
            cause = Message("admission.no_read_for_agreed_usage", event=quoted(agreement.id), day=agreement.date)
            yield Problem((agreement.id,), "date", cause, "read_missing")
        elif 0 < agreement.usage_m3 - (m3 := counted[agreement.date] or 0) < 1:
            cause = Message("admission.agreed_usage_cut", usage=agreement.usage_m3, counted=m3)
            yield Problem((agreement.id,), "usage_m3", cause, "fraction_dropped", warning=True)
    for before, period in pairwise(periods):
        if agreed := period.agreement:
            read = before.reads[0]
            if history.first_known(read.id) > history.versions(agreed.id)[0].position:
                cause = Message(
                    "admission.agreed_period_split", event=quoted(agreed.id), last=period.last_day, day=read.date
                )
                yield Problem((read.id,), "date", cause, "agreed_period_split", warning=True)


def load_warnings(facts: HistoryFacts) -> Iterator[Problem]:
    """Warn of a peak-time volume that comes without its day's volume."""
    for load in facts.history.of(LoadRecorded):
        if load.peak_time_m3 is not None and load.day_m3 is None:
            yield Problem((load.id,), "day_m3", Message("admission.load_incomplete"), "load_incomplete", warning=True)


def _m3_a_day(period: Period) -> int:
    return int(period.usage_m3) // ((period.last_day - period.first_day).days + 1)


def highest_m3_a_day(facts: Facts) -> int | None:
    """Return the highest daily usage of any period so far, or None if there has been none."""
    highest = facts.highest_m3_a_day
    for period in facts.metering.periods:
        highest = max(highest or 0, _m3_a_day(period))
    return highest


def usage_warnings(facts: Facts) -> Iterator[Problem]:
    """Warn of a period whose usage is beyond the contract's capacity or, without one, far above its earlier usage."""
    highest = facts.highest_m3_a_day
    for period in facts.metering.periods:
        m3_a_day = _m3_a_day(period)
        if m3_a_day > _SMALL_M3_A_DAY and (why := _why_implausible(facts, period, m3_a_day, highest)):
            cause = Message(
                "admission.implausible_usage", m3=period.usage_m3, first=period.first_day, last=period.last_day, why=why
            )
            if period.agreement:
                yield Problem((period.agreement.id,), "usage_m3", cause, "implausible_usage", warning=True)
            else:
                yield Problem(
                    tuple(read.id for read in period.reads), "index", cause, "implausible_usage", warning=True
                )
        highest = max(highest or 0, m3_a_day)


def _why_implausible(facts: Facts, period: Period, m3_a_day: int, highest_before: int | None) -> Message | None:
    tariff_id, terms = facts.agreed_on(period.first_day)
    tariff = facts.reference.tariffs.get(tariff_id)
    if tariff and (capacity := known_capacity(tariff.nearest(period.first_day).version, terms)):
        return Message("admission.usage_above_capacity", capacity=capacity) if m3_a_day > 24 * capacity else None
    if highest_before is None:
        return Message("admission.first_usage_high") if m3_a_day > 2 * _SMALL_M3_A_DAY else None
    if m3_a_day > _TIMES_EARLIER_USAGE * highest_before:
        return Message("admission.usage_above_earlier", times=_TIMES_EARLIER_USAGE)
    return None


def curtailment_problems(facts: HistoryFacts) -> Iterator[Problem]:
    """Require curtailments not to overlap, and each to fit the contract."""
    latest_ending: CurtailmentRecorded | None = None
    for cut in sorted(facts.history.of(CurtailmentRecorded), key=lambda cut: (cut.start, cut.id)):
        if latest_ending and cut.start < latest_ending.end:
            other, until = latest_ending.id, latest_ending.end.isoformat()
            cause = Message("admission.overlap", event=quoted(cut.id), other=quoted(other), until=until)
            yield Problem((cut.id, other), "start", cause, "overlap")
        if latest_ending is None or cut.end > latest_ending.end:
            latest_ending = cut
        yield from _fit_problems(cut, facts)


def _bound_missed(facts: Facts, first_day: date, last_day: date) -> Bound | None:
    """Return the contract's start if some days all lie before it, its end if they all lie after it, or else None."""
    if last_day < facts.start.day:
        return facts.start
    return facts.end if facts.end and first_day > facts.end.day else None


def _fit_problems(cut: CurtailmentRecorded, facts: HistoryFacts) -> Iterator[Problem]:
    history, last_day = facts.history, (cut.end - timedelta(microseconds=1)).date()
    if bound := _bound_missed(facts, cut.day, last_day):
        cause = Message("admission.outside_contract", event=quoted(cut.id))
        yield Problem((cut.id, bound.event), "start", cause, "outside_contract")
        return
    if not (tariff := facts.reference.tariffs.get(history.tariff_on(cut.day))):
        return
    version = tariff.nearest(cut.day).version
    if not version.curtailment:
        cause = Message("admission.no_curtailment_clause", tariff=version.id)
        yield Problem((cut.id,), "contract", cause, "no_clause", warning=True)
    for state in (history.agreed_on(cut.day), *history.changes_within(cut.day, last_day)):
        capacity = known_capacity(version, state.terms)
        if capacity is not None and cut.average_m3_per_hour > capacity:
            cause = Message(
                "admission.cut_above_capacity", cut=cut.average_m3_per_hour, event=quoted(cut.id), capacity=capacity
            )
            yield Problem((cut.id, *reversed(state.events)), "average_m3_per_hour", cause, "above_capacity")
            break


def interruption_problems(facts: HistoryFacts) -> Iterator[Problem]:
    """Require interruptions not to overlap, and each to touch the contract. One may begin on the day another ends."""
    latest: SupplyInterrupted | None = None
    for event in sorted(facts.history.of(SupplyInterrupted), key=lambda event: (event.date, event.resumed)):
        if latest and event.date < latest.resumed:
            cause = Message("admission.overlap", event=quoted(event.id), other=quoted(latest.id), until=latest.resumed)
            yield Problem((event.id, latest.id), "date", cause, "overlap")
        if latest is None or event.resumed > latest.resumed:
            latest = event
        if bound := _bound_missed(facts, event.date, event.resumed):
            cause = Message("admission.outside_contract", event=quoted(event.id))
            yield Problem(
                (event.id, bound.event), "resumed" if bound is facts.start else "date", cause, "outside_contract"
            )
        elif event.resumed > facts.today:
            cause = Message("admission.resumed_in_future", day=event.resumed)
            yield Problem((event.id,), "resumed", cause, "future", warning=True)
