"""A period as a tariff sees it: its days, its usage, and any stop, interruption or curtailment of the supply."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from ledger.events.usage import CurtailmentRecorded, SupplyInterrupted
from ledger.history.contract import Agreed, History
from ledger.history.metering import Period
from ledger.history.stops import Stop, stops_of
from tariffs.base.labels import Formula, Label, sum_formula, word
from tariffs.base.months import ONE_DAY
from tariffs.base.steps import Sheet
from tariffs.base.usage import Usage
from tariffs.base.values import JAPAN
from tariffs.bill.supply import Cut, Interruption, Supply

# Every bill has these, so they are looked up once.
_PERIOD, _PERIOD_DAYS = Label("step.period"), Formula("formula.period")
_USAGE, _METER_ADVANCE = Label("step.usage"), Formula("formula.meter_advance")
_GENERAL_TERMS = word("step_word.general_terms")

_MICROSECOND = timedelta(microseconds=1)
_MICROSECONDS_AN_HOUR = 3_600_000_000


def supply_of(sheet: Sheet, history: History, period: Period, agreed: Agreed, cuts: Sequence[Cut]) -> Supply:
    """Return the period as a tariff sees it, and write the steps of its days and its usage."""
    started, ended, usage = history.started, history.terminated, period.usage_m3
    last = ended if ended and ended.date == period.last_day else None
    cited = (*agreed.events, last.id) if last else agreed.events
    if stops := stops_of(history):
        stops = [stop for stop in stops if _adjoins(stop, period)]
        cited += tuple(event.id for stop in stops for event in stop if event)
    sheet.put(
        _PERIOD,
        _GENERAL_TERMS,
        _PERIOD_DAYS,
        (period.last_day - period.first_day).days + 1,
        cited,
        first_day=period.first_day,
        last_day=period.last_day,
        month=period.billing_month,
    )
    _explain_usage(sheet, period, usage)
    return Supply(
        first_day=period.first_day,
        last_day=period.last_day,
        billing_month=period.billing_month,
        usage_m3=usage,
        meters=period.meters,
        terms=agreed.terms,
        opens_contract=period.first_day == started.start,
        opens_new_supply=started.new_supply and period.first_day == started.start,
        termination_cause=last.cause if last else None,
        cuts=tuple(cuts),
        interruptions=_interruptions(history, period) if history.of(SupplyInterrupted) else (),
        delayed_by_company=period.delayed_by_company,
        adjoins_stop=bool(stops),
        is_stopped=bool(stops) and stops[0].stopped.date < period.first_day < stops[0].next_first_day,
    )


def _adjoins(stop: Stop, period: Period) -> bool:
    """Tell whether a stop ends a period, or lasts until that period or through it."""
    return stop.stopped.date == period.last_day or stop.stopped.date < period.first_day <= stop.next_first_day


def _explain_usage(sheet: Sheet, period: Period, usage: Usage) -> None:
    """Write a step for each advance of a meter and, if there are several, for their sum. An agreed usage comes last."""
    label = Label("step.estimated_usage") if period.estimated else _USAGE
    for advance in period.advances:
        inputs: dict[str, Usage | str] = {"meter": advance.meter, "earlier": advance.earlier, "later": advance.later}
        events: tuple[str, ...] = advance.events
        if advance.shared_m3 is not None:
            inputs["shared"] = advance.shared_m3
            formula = Formula("formula.over_estimate")
            events += (advance.shared_with,) if advance.shared_with else ()
        elif advance.repeated_m3 is not None and not advance.dial:
            inputs["previous"] = advance.repeated_m3
            formula = Formula("formula.previous_usage")
        elif advance.dial:
            inputs["dial"] = advance.dial
            formula = Formula("formula.meter_roll_over")
        else:
            formula = _METER_ADVANCE
        sheet.put(label, _GENERAL_TERMS, formula, advance.usage_m3, events, **inputs)
    if len(period.advances) > 1:
        parts = {f"part_{number}": advance.usage_m3 for number, advance in enumerate(period.advances, 1)}
        sheet.put(label, _GENERAL_TERMS, sum_formula(parts), period.measured_m3, **parts)
    if period.agreement:
        label, formula = Label("step.agreed_usage"), Formula("formula.agreed_usage")
        sheet.put(label, _GENERAL_TERMS, formula, usage, (period.agreement.id,), measured=period.measured_m3)


def _interruptions(history: History, period: Period) -> tuple[Interruption, ...]:
    """Return the days of each interruption that count in a period. One that was over by the next day has none."""
    parts = (
        Interruption(max(event.date + ONE_DAY, period.first_day), min(event.resumed, period.last_day), event.id)
        for event in history.of(SupplyInterrupted)
        if event.resumed > event.date + ONE_DAY
    )
    return tuple(part for part in parts if part.days > 0)


def _overlap(cut: CurtailmentRecorded, first_day: date, last_day: date) -> timedelta:
    """Return how much of a curtailment falls within these days."""
    begins, ends = datetime.combine(first_day, time(), JAPAN), datetime.combine(last_day + ONE_DAY, time(), JAPAN)
    return max(min(cut.end, ends) - max(cut.start, begins), timedelta())


def cuts_by_period(history: History, periods: list[Period]) -> dict[date, list[Cut]]:
    """Return, by a period's last day, the part of each curtailment that falls within that period."""
    found: dict[date, list[Cut]] = {}
    for cut in history.of(CurtailmentRecorded):
        for place in range(bisect_left(periods, cut.day, key=lambda period: period.last_day), len(periods)):
            period = periods[place]
            if not (span := _overlap(cut, period.first_day, period.last_day)):
                break
            hours = Fraction(span // _MICROSECOND, _MICROSECONDS_AN_HOUR)
            found.setdefault(period.last_day, []).append(Cut(hours, cut.average_m3_per_hour, cut.id))
    return found
