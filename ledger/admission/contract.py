"""Rules for the events of one contract."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise

from ledger.admission.contradictions import HOW_TO_CORRECT, Claim, contradictions
from ledger.admission.terms import terms_problems
from ledger.admission.usage import curtailment_problems, usage_warnings
from ledger.events.base import ContractEvent
from ledger.events.contract import (
    ContractChanged,
    ContractStarted,
    ContractTerminated,
    ContractTransferred,
    EligibilityLapsed,
    EquipmentChanged,
)
from ledger.events.generated import GeneratedEvent, InvoiceIssued
from ledger.events.money import ChargeAgreed, DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.events.usage import LoadRecorded, MeterRead, MeterReplaced
from ledger.history.contract import History
from ledger.history.metering import Metering, measure
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.base.months import ONE_DAY
from tariffs.base.values import quoted

# These report what has happened, so they cannot lie ahead.
_PAST = (MeterRead, MeterReplaced, LoadRecorded, EligibilityLapsed, PaymentReceived, RefundPaid, DebtWrittenOff)
_DURING = (MeterRead, MeterReplaced, LoadRecorded, ContractChanged, EquipmentChanged)
_NOT_BEFORE = (*_DURING, ContractTransferred, ContractTerminated, EligibilityLapsed)


def contract_problems(history: History, reference: Reference, today: date) -> Iterator[Problem]:
    if not history.exists:
        cause = f"no contract_started stands for {quoted(history.contract)}"
        yield from (
            Problem((e.id,), "contract", cause, "unknown_contract")
            for e in history
            if not isinstance(e, GeneratedEvent)
        )
        return
    for events, verb in ((history.of(ContractStarted), "start"), (history.of(ContractTerminated), "end")):
        if len(events) > 1:
            for first, second in pairwise(events):
                cause = f"{quoted(first.id)} and {quoted(second.id)} both {verb} {quoted(history.contract)}"
                yield Problem(
                    (second.id, first.id),
                    "contract",
                    f"{cause}; {HOW_TO_CORRECT}",
                    "contradiction",
                )
            return
    yield from _date_problems(history, today)
    yield from terms_problems(history, reference)
    metering = measure(history)
    yield from metering.problems
    yield from _change_problems(history, metering)
    yield from usage_warnings(history, reference, metering)
    yield from curtailment_problems(history, reference, today)
    yield from contradictions(_claims(history))
    yield from _invoice_problems(history)
    if (ended := history.terminated) and ended.successor and ended.successor_terms is None:
        cause = "is given without successor_terms, so any termination charge is worked on the whole basic charge"
        yield Problem((ended.id,), "successor", cause, "successor_terms_missing", warning=True)


def _date_problems(history: History, today: date) -> Iterator[Problem]:
    started, ended = history.started, history.terminated
    for kind in _PAST:
        for event in reversed(history.of(kind)):
            if event.day <= today:
                break
            yield Problem((event.id,), "date", f"{event.day} is in the future; today is {today} in Japan", "future")
    for dated in _NOT_BEFORE:
        # A notice that arrives on the eve of the contract applies to its first period.
        earliest = started.start - timedelta(days=dated is EquipmentChanged)
        for each in history.of(dated):
            if each.day >= earliest:
                break
            yield _outside(each, started, f"before the contract starts on {started.start}")
    if ended:
        for dated in _DURING:
            late = (each for each in history.of(dated) if each.day > ended.date)
            yield from (_outside(each, ended, f"after the contract ends on {ended.date}") for each in late)


def _outside(event: ContractEvent, bound: ContractEvent, where: str) -> Problem:
    field = "effective" if isinstance(event, ContractChanged) else "date"
    return Problem((event.id, bound.id), field, f"{quoted(event.id)} is dated {event.day}, {where}", "outside_contract")


def _change_problems(history: History, metering: Metering) -> Iterator[Problem]:
    for change in history.of(ContractChanged):
        eve = change.effective - ONE_DAY
        if eve < history.started.start or any(period.last_day == eve for period in metering.periods):
            continue
        cause = f"{quoted(change.id)} must take effect the day after a read, and there is none on {eve}"
        later = next((period for period in metering.periods if period.last_day > eve), None)
        if later is None:
            yield Problem((change.id,), "effective", f"{cause} yet", "read_missing", warning=True)
        else:
            yield Problem((change.id, later.reads[0].id), "effective", cause, "read_missing")


def _claims(history: History) -> Iterator[Claim]:
    for load in history.of(LoadRecorded):
        figures = load.hourly_m3, load.max_hourly_m3, load.day_m3, load.peak_time_m3
        yield load, "date", f"the load of {load.date}", figures
    for lapse in history.of(EligibilityLapsed):
        yield lapse, "since", f"the lapse found on {lapse.date}", lapse.since
    for agreement in history.of(ChargeAgreed):
        yield agreement, "amount", f"what was agreed for {agreement.charge} on {agreement.date}", agreement.amount
    for notice in history.of(EquipmentChanged):
        yield notice, "equipment", f"the equipment on {notice.date}", notice.equipment
    for transfer in history.of(ContractTransferred):
        yield transfer, "customer", f"the customer from {transfer.date}", transfer.customer
    for change in history.of(ContractChanged):
        for name, value in (change.terms.given() | {"general_tariff": change.general_tariff}).items():
            if value is not None:
                yield change, "terms", f"{name} from {change.effective}", value


def _invoice_problems(history: History) -> Iterator[Problem]:
    naming = [payment for payment in history.of(PaymentReceived) if payment.invoice is not None]
    issued = {invoice.number for invoice in history.of(InvoiceIssued)} if naming else set()
    for payment in naming:
        if payment.invoice not in issued:
            cause = f"contract {quoted(history.contract)} has no invoice {payment.invoice}"
            yield Problem((payment.id,), "invoice", cause, "unknown_invoice")
