"""The tariffs that a contract has been on, and the switches (契約種別の変更) between them."""

from datetime import date
from typing import NamedTuple

from ledger.events.contract import ContractChanged, EligibilityLapsed
from ledger.history.contract import History
from ledger.history.reference import Reference
from tariffs.base.months import ONE_DAY
from tariffs.schema.version import TariffVersion


class TariffSpan(NamedTuple):
    """The days on one tariff, and the switch that began them. The last span runs to `date.max`."""

    tariff: str
    first_day: date
    last_day: date = date.max
    switch: ContractChanged | None = None

    def version_on(self, reference: Reference, day: date) -> TariffVersion | None:
        """Return the tariff's version on a day or, for a day outside the span, on the nearest inside it."""
        return reference.tariff(self.tariff).nearest_version(min(max(day, self.first_day), self.last_day))


def tariff_spans(history: History) -> list[TariffSpan]:
    """Return a contract's spans, in order. A change that names the tariff which it is on already is no switch."""
    first = history.timeline[0]
    spans = [TariffSpan(first.tariff, first.since)]
    for state in history.timeline:
        if isinstance(state.change, ContractChanged) and state.tariff != spans[-1].tariff:
            # A switch on the contract's first day leaves no day on the tariff that it started with.
            if (left := spans.pop()).first_day < state.since:
                spans.append(left._replace(last_day=state.since - ONE_DAY))
            spans.append(TariffSpan(state.tariff, state.since, switch=state.change))
    return spans


def lapsed_span(history: History, reference: Reference, lapse: EligibilityLapsed) -> TariffSpan:
    """Return the span whose conditions a lapse is about.

    It is the first from `since` to `date` whose tariff has conditions or a clawback, or else the one on `date`.
    """
    spans = [span for span in tariff_spans(history) if span.first_day <= max(lapse.date, history.started.start)]
    for span in spans[:-1]:
        version = span.version_on(reference, lapse.date)
        if lapse.since <= span.last_day and version and (version.eligibility or version.clawback):
            return span
    return spans[-1]
