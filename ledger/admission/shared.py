"""Rules for the events that all contracts share."""

from collections.abc import Iterator

from ledger.admission.contradictions import Claim, contradictions
from ledger.events.base import Event
from ledger.events.codec import suggestion
from ledger.events.shared import (
    AveragePricesPublished,
    CalorificValueChanged,
    SubsidyAnnounced,
    TariffPublished,
    TradeStatisticsPublished,
)
from ledger.history.effective_events import effective_events
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.base.months import months_through
from tariffs.base.values import quoted


def unknown_tariff(event: Event, field: str, tariff: str, reference: Reference) -> Problem:
    named = (each.id for each in reference.tariffs.values() if each.versions[-1].version.name == tariff)
    cause = f"no tariff has the id {quoted(tariff)}{suggestion(next(named, tariff), reference.tariffs)}"
    return Problem((event.id,), field, cause, "unknown_tariff")


def shared_problems(reference: Reference) -> Iterator[Problem]:
    events = [event for _, event in effective_events(reference.recorded)]
    yield from contradictions(claim for event in events for claim in _claims(event))
    for event in events:
        if isinstance(event, CalorificValueChanged) and event.tariff not in reference.tariffs:
            yield unknown_tariff(event, "tariff", event.tariff, reference)


def _claims(event: Event) -> Iterator[Claim]:
    match event:
        case TradeStatisticsPublished():
            yield event, "month", f"the {event.commodity} imports of {event.month}", (event.tonnes, event.thousand_yen)
        case AveragePricesPublished():
            for commodity, yen in event.prices.items():
                yield event, commodity, f"the {commodity} average of {event.first_month} to {event.last_month}", yen
        case SubsidyAnnounced():
            for month in months_through(event.first_month, event.last_month):
                yield event, "yen_per_m3", f"the subsidy of {month}", event.yen_per_m3
        case TariffPublished(tariff=version):
            yield event, "tariff", f"the version of {version.id} from {version.effective}", version
        case CalorificValueChanged():
            yield event, "date", f"the calorific value of {event.tariff} on {event.date}", (event.old_mj, event.new_mj)
