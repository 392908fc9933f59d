"""Rules for a contract that is taken over from another system, which billed it through a read day."""

from collections.abc import Iterator

from ledger.admission.facts import HistoryFacts
from ledger.events.usage import MeterRead
from ledger.history.problems import Problem
from tariffs.base.messages import Message
from tariffs.base.values import quoted

TAKE_OVER_FIELD = "billed_elsewhere_through"


def take_over_problems(facts: HistoryFacts) -> Iterator[Problem]:
    """Require every meter to be read on the take-over day. Until a later read is in, that read may yet come."""
    day, start, end = facts.history.started.billed_elsewhere_through, facts.start, facts.end
    if day is None or day < start.day:
        return
    if end and end.day < day:
        cause = Message("admission.take_over_after_end", day=day, end=end.day)
        yield Problem((start.event, end.event), TAKE_OVER_FIELD, cause, "outside_contract")
        return
    period = next((period for period in facts.metering.periods if period.last_day >= day), None)
    if period and period.last_day > day:
        cause = Message("admission.no_take_over_read", day=day, later=period.last_day, event=quoted(start.event))
        yield Problem((start.event, *(read.id for read in period.reads)), TAKE_OVER_FIELD, cause, "read_missing")
    elif period is None or period.unread:
        cause = Message("admission.no_take_over_read_yet", day=day)
        yield Problem((start.event,), TAKE_OVER_FIELD, cause, "read_missing", warning=True)
    elif period.estimated:
        estimates = (read.id for read in period.reads if read.estimated)
        cause = Message("admission.take_over_estimated", day=day)
        yield Problem((*estimates, start.event), "estimated", cause, "billed_elsewhere", warning=True)


def correction_warnings(facts: HistoryFacts) -> Iterator[Problem]:
    """Warn that the correction of a read that the other system billed brings no correction of that bill."""
    if day := facts.history.started.billed_elsewhere_through:
        for read in facts.history.between(MeterRead, facts.start.day, day):
            if read.corrects:
                cause = Message("admission.corrects_billed_elsewhere", day=day)
                yield Problem((read.id,), "date", cause, "billed_elsewhere", warning=True)
