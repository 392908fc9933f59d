"""Rules for the life of one contract: its start and end, the dates of its events, and facts stated twice."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

from ledger.admission.contradictions import Claim, contradictions
from ledger.admission.facts import Bound, Facts, HistoryFacts
from ledger.events.base import ContractEvent
from ledger.events.contract import (
    ContractChanged,
    ContractStarted,
    ContractTerminated,
    ContractTransferred,
    CustomerUpdated,
    EligibilityLapsed,
    EquipmentChanged,
)
from ledger.events.generated import GeneratedEvent
from ledger.events.money import ChargeAgreed, ChargeRaised, PaymentReceived
from ledger.events.traits import Dated
from ledger.events.usage import LoadRecorded, UsageAgreed
from ledger.history.contract import History
from ledger.history.problems import Problem
from ledger.history.stops import stop_after, stops_of
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY
from tariffs.base.values import quoted
from tariffs.clauses.tax import is_reduced_rate, rate_warning


def existence_problems(history: History) -> Iterator[Problem]:
    """Require one start and at most one end. No other rule can judge a history without that."""
    contract = quoted(history.contract)
    if not history.exists:
        cause = Message("admission.unknown_contract", contract=contract, contract_id=history.contract)
        sent = (event for event in history if not isinstance(event, GeneratedEvent))
        yield from (Problem((event.id,), "contract", cause, "unknown_contract") for event in sent)
        return
    starts, ends = history.of(ContractStarted), history.of(ContractTerminated)
    repeated, code = (starts, "admission.two_starts") if len(starts) > 1 else (ends, "admission.two_ends")
    for first, second in pairwise(repeated):
        cause = Message(code, event=quoted(first.id), other=quoted(second.id), contract=contract)
        yield Problem((second.id, first.id), "contract", cause, "contradiction")


def date_problems(facts: Facts) -> Iterator[Problem]:
    """Require each event's day to lie where its traits allow."""
    start, end = facts.start, facts.end
    for event in facts.events:
        traits, day = event.traits, event.day
        if day > facts.today and not traits.may_be_future:
            cause = Message("admission.future", day=day, today=facts.today)
            yield Problem((event.id,), event.day_field, cause, "future")
        if day < start.day and traits.dated is not Dated.ANY_DAY and event.applies_from < start.day:
            yield _outside(event, start, "admission.before_start")
        if end and day > end.day and traits.dated is Dated.START_TO_END:
            yield _outside(event, end, "admission.after_end")


def _outside(event: ContractEvent, bound: Bound, code: str) -> Problem:
    cause = Message(code, event=quoted(event.id), day=event.day, bound=bound.day)
    return Problem((event.id, bound.event), event.day_field, cause, "outside_contract")


def change_problems(facts: HistoryFacts) -> Iterator[Problem]:
    """Require a change of terms to take effect on the day after a read, or while supply is stopped."""
    periods = facts.metering.periods
    for change in facts.history.of(ContractChanged):
        day_before = change.effective - ONE_DAY
        place = bisect_left(periods, day_before, key=lambda period: period.last_day)
        later = periods[place] if place < len(periods) else None
        if day_before < facts.start.day or (later and later.last_day == day_before):
            continue
        if stop_after(stops_of(facts.history), day_before):
            continue
        if later:
            cause = Message("admission.no_read_before_change", event=quoted(change.id), day=day_before)
            yield Problem((change.id, later.reads[0].id), "effective", cause, "read_missing")
        else:
            cause = Message("admission.no_read_before_change_yet", event=quoted(change.id), day=day_before)
            yield Problem((change.id,), "effective", cause, "read_missing", warning=True)


def contradicting_events(facts: HistoryFacts) -> Iterator[Problem]:
    """Refuse two events that state one fact in two ways. Metering does this for reads."""
    return contradictions(_claims(facts.history))


def _claims(history: History) -> Iterator[Claim]:
    for load in history.of(LoadRecorded):
        figures = load.hourly_m3, load.max_hourly_m3, load.day_m3, load.peak_time_m3
        yield Claim(load, "date", "subject.load", {"day": load.date}, figures)
    for usage in history.of(UsageAgreed):
        yield Claim(usage, "usage_m3", "subject.agreed_usage", {"day": usage.date}, usage.usage_m3)
    for lapse in history.of(EligibilityLapsed):
        yield Claim(lapse, "since", "subject.lapse", {"day": lapse.date}, lapse.since)
    for agreed in history.of(ChargeAgreed):
        yield Claim(agreed, "amount", "subject.agreement", {"charge": agreed.charge, "day": agreed.date}, agreed.amount)
    for notice in history.of(EquipmentChanged):
        yield Claim(notice, "equipment", "subject.equipment", {"day": notice.date}, notice.equipment)
    for transfer in history.of(ContractTransferred):
        yield Claim(transfer, "customer", "subject.customer", {"day": transfer.date}, transfer.customer)
    for update in history.of(CustomerUpdated):
        yield Claim(update, "customer", "subject.customer_details", {"day": update.date}, update.customer)
    for change in history.of(ContractChanged):
        if change.tariff:
            yield Claim(change, "tariff", "subject.term", {"name": "tariff", "day": change.effective}, change.tariff)
        for name, value in (change.terms.given() | {"general_tariff": change.general_tariff}).items():
            if value is not None:
                yield Claim(change, "terms", "subject.term", {"name": name, "day": change.effective}, value)


def invoice_problems(facts: Facts) -> Iterator[Problem]:
    """Require an invoice that a payment names to be one of the contract's."""
    for event in facts.events:
        if type(event) is PaymentReceived and event.invoice is not None and not facts.has_invoice(event.invoice):
            cause = Message("admission.unknown_invoice", contract=quoted(facts.contract), number=event.invoice)
            yield Problem((event.id,), "invoice", cause, "unknown_invoice")


def one_off_warnings(facts: HistoryFacts) -> Iterator[Problem]:
    """Warn of a one-off charge at an unusual rate of tax, or on a day whose charges another system billed."""
    taken_over = facts.history.started.billed_elsewhere_through
    for raised in facts.history.of(ChargeRaised):
        percent, day = raised.tax_percent, raised.date
        if percent and not is_reduced_rate(percent, day) and (cause := rate_warning(percent, day, day)):
            yield Problem((raised.id,), "tax_percent", cause, "tax_rate", warning=True)
        if taken_over and day <= taken_over:
            cause = Message("admission.raised_before_take_over", day=taken_over)
            yield Problem((raised.id,), "date", cause, "billed_elsewhere", warning=True)


def successor_warnings(facts: HistoryFacts) -> Iterator[Problem]:
    """Warn of a successor whose terms are not given."""
    if (ended := facts.history.terminated) and ended.successor and ended.successor_terms is None:
        cause = Message("admission.successor_terms_missing")
        yield Problem((ended.id,), "successor", cause, "successor_terms_missing", warning=True)
