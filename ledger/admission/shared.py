"""Rules for the events that all contracts share."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from ledger.admission.contradictions import Claim, contradictions
from ledger.admission.price_notices import notice_problems
from ledger.events.base import Event
from ledger.events.price_notices import PriceNoticeEvent
from ledger.events.shared import (
    AveragePricesPublished,
    CalorificValueChanged,
    ChangeAcknowledged,
    EventVoided,
    RulesAdopted,
    SubsidyAnnounced,
    TariffPublished,
    TradeStatisticsPublished,
)
from ledger.history.effective_events import effective_events
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from ledger.history.registrations import registration_changes
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY, months_between, months_through
from tariffs.base.validation import with_suggestion
from tariffs.base.values import quoted

MAX_SUBSIDY_MONTHS = 100_000


def unknown_tariff(event: Event, field: str, tariff: str, reference: Reference) -> Problem:
    """Return the problem of naming a tariff that is not there. A tariff's name is answered with its id."""
    named = (known.id for known in reference.tariffs.values() if known.versions[-1].version.name == tariff)
    cause = Message("admission.unknown_tariff", tariff=quoted(tariff))
    return Problem((event.id,), field, with_suggestion(cause, next(named, tariff), reference.tariffs), "unknown_tariff")


def subsidy_limit_problems(new: Sequence[Event]) -> Iterator[Problem]:
    """Refuse a batch whose subsidies cover too many months in all, before each of those months is looked at."""
    months = 0
    for event in new:
        if isinstance(event, SubsidyAnnounced):
            months += (months_between(event.first_month, event.last_month) + 1) * len(event.tariffs or [None])
            if months > MAX_SUBSIDY_MONTHS:
                cause = Message("limit.subsidy_months", limit=MAX_SUBSIDY_MONTHS)
                yield Problem((event.id,), "last_month", cause, "invalid")
                return


def shared_problems(reference: Reference) -> Iterator[Problem]:
    """Refuse shared facts that disagree, or that name an unknown tariff."""
    events = [event for _, event in effective_events(reference.recorded)]
    yield from contradictions(claim for event in events for claim in _claims(event))
    yield from contradictions(_subsidy_claims([event for event in events if isinstance(event, SubsidyAnnounced)]))
    for event in events:
        if isinstance(event, CalorificValueChanged | PriceNoticeEvent) and event.tariff not in reference.tariffs:
            yield unknown_tariff(event, "tariff", event.tariff, reference)
        elif isinstance(event, SubsidyAnnounced):
            unknown = (tariff for tariff in event.tariffs or () if tariff not in reference.tariffs)
            yield from (unknown_tariff(event, "tariffs", tariff, reference) for tariff in unknown)
    yield from notice_problems(reference, [event for event in events if isinstance(event, PriceNoticeEvent)])


def _subsidy_claims(events: Sequence[SubsidyAnnounced]) -> Iterator[Claim]:
    """Yield each subsidy's figures by month, funder and tariff. One for all tariffs counts for each named one."""
    spans = [(event, list(months_through(event.first_month, event.last_month))) for event in events]
    named: dict[tuple[str, str], set[str]] = {}
    for event, months in spans:
        for month in months if event.tariffs else ():
            named.setdefault((event.funded_by, month), set()).update(event.tariffs or ())
    for event, months in spans:
        figures, is_rebate = (event.yen_per_m3, event.grant), event.funded_by == "company"
        for month in months:
            if not event.tariffs:
                subject = "subject.rebate" if is_rebate else "subject.subsidy"
                yield Claim(event, "yen_per_m3", subject, {"month": month}, figures)
            for tariff in event.tariffs or sorted(named.get((event.funded_by, month), ())):
                subject = "subject.rebate_on" if is_rebate else "subject.subsidy_on"
                yield Claim(event, "yen_per_m3", subject, {"month": month, "tariff": tariff}, figures)


def _claims(event: Event) -> Iterator[Claim]:
    match event:
        case TradeStatisticsPublished():
            subject = {"commodity": event.commodity, "month": event.month}
            yield Claim(event, "month", "subject.imports", subject, (event.tonnes, event.thousand_yen))
        case AveragePricesPublished():
            for commodity, yen in event.prices.items():
                subject = {"commodity": commodity, "first": event.first_month, "last": event.last_month}
                yield Claim(event, commodity, "subject.average", subject, yen)
        case TariffPublished(tariff=version):
            yield Claim(event, "tariff", "subject.version", {"tariff": version.id, "day": version.effective}, version)
        case CalorificValueChanged():
            values = event.old_mj, event.new_mj
            yield Claim(event, "date", "subject.calorific_value", {"tariff": event.tariff, "day": event.date}, values)
        case RulesAdopted():
            yield Claim(event, "edition", "subject.edition", {"day": event.effective}, event.edition)


def acknowledgement_problems(reference: Reference, new: Sequence[Event]) -> Iterator[Problem]:
    """Refuse to acknowledge an event that changed neither the issuer nor the receiving account."""
    if acknowledgements := [event for event in new if isinstance(event, ChangeAcknowledged)]:
        changes = {change.event.id for change in registration_changes(reference.recorded)}
        for event in acknowledgements:
            if event.change not in changes:
                cause = Message("registration.no_change", event=quoted(event.change))
                yield Problem((event.id,), "change", cause, "bad_target")


def earliest_adoption(last_run_day: date) -> date:
    """Return the first day from which an edition may be adopted."""
    return last_run_day + ONE_DAY


def adoption_problems(
    before: Reference, after: Reference, new: Sequence[Event], last_run_day: Callable[[], date]
) -> Iterator[Problem]:
    """Refuse to adopt an edition, or to undo an adoption, from a day that a run has reached."""
    adoptions_before, adoptions_after = ({event.id: event for event in known.adoptions} for known in (before, after))
    if not (changed := sorted(adoptions_before.keys() ^ adoptions_after.keys())):
        return
    last_run = last_run_day()
    for event_id in changed:
        adoption = adoptions_before.get(event_id) or adoptions_after[event_id]
        if adoption.effective >= earliest_adoption(last_run):
            continue
        if adoption in new:
            cause = Message("admission.adoption_too_early", day=earliest_adoption(last_run), last_run=last_run)
            yield Problem((event_id,), "effective", cause, "already_billed")
        else:
            removals = [event for event in new if event.corrects or isinstance(event, EventVoided)]
            naming = (event for event in removals if event_id in (event.corrects, getattr(event, "event", None)))
            culprit = next(naming, removals[0])
            cause = Message("admission.adoption_in_use", event=quoted(event_id), day=adoption.effective)
            yield Problem((culprit.id,), "corrects" if culprit.corrects else "event", cause, "already_billed")
