"""Notices: what a person should decide or look into. The ledger itself never ends a contract."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby, islice, pairwise
from typing import Annotated, NamedTuple

from ledger.events.contract import EligibilityLapsed, EquipmentChanged, NoticeAcknowledged
from ledger.events.debit import DebitFailed, DebtName
from ledger.events.generated import InvoiceIssued
from ledger.history.contract import History
from ledger.history.mandates import mandates_left_ended
from ledger.history.tariff_spans import lapsed_span, tariff_spans
from projections.account.derive import Account
from projections.account.tax_rates import invoiced_at_wrong_rate
from projections.books.open_items import OpenItems
from tariffs.base.arithmetic import exactly
from tariffs.base.columns import Heading
from tariffs.base.labels import word
from tariffs.base.messages import Message, clauses
from tariffs.base.results import Json, as_json, codes, json_keys
from tariffs.base.steps import shown
from tariffs.clauses.eligibility import shortcomings

# The `contract` of an item that concerns the whole ledger. It sorts first.
NO_CONTRACT = ""

_DEBIT_FAILURES = {
    "no_funds": "notice.no_funds",
    "no_account": "notice.no_account",
    "stopped_by_holder": "notice.stopped_by_holder",
    "no_mandate": "notice.no_mandate",
    "stopped_by_company": "notice.stopped_by_company",
    "other": "notice.other_debit_failure",
}


@json_keys(..., codes("detail"), codes("remedy"))
class Attention(NamedTuple):
    """One thing that needs a person. `kind` is held, notice, read_overdue or failed."""

    contract: Annotated[str, Heading("column.contract")]
    kind: Annotated[str, Heading("column.kind")]
    key: Annotated[str, Heading("column.key")]
    date: Annotated[date, Heading("column.date")]
    reason: Annotated[str, Heading("column.reason")]
    detail: Annotated[str, Heading("column.detail")]
    remedy: Annotated[str, Heading("column.remedy")]

    def to_json(self) -> Json:
        return as_json(self)


def notice(contract: str, reason: str, day: date, detail: str, decision: str = "") -> Attention:
    """Return a notice. `decision` is the event that would end it, other than an acknowledgement."""
    key = f"{reason}/{day}"
    if decision:
        remedy = Message("remedy.decide_or_acknowledge", decision=decision, key=key)
    else:
        remedy = Message("remedy.acknowledge", key=key)
    return Attention(contract, kind="notice", key=key, date=day, reason=reason, detail=detail, remedy=remedy)


def acknowledged(history: History) -> set[str]:
    """Return the keys of the notices that have been acknowledged."""
    return {event.notice for event in history.of(NoticeAcknowledged)}


def held_charges(account: Account) -> list[Attention]:
    """Return an item for each charge that is held."""
    return [
        Attention(account.history.contract, kind="held", key=charge.key, date=charge.date, **charge.hold._asdict())
        for charge in account.charges
        if charge.hold and not charge.billed_elsewhere
    ]


def notices(account: Account) -> list[Attention]:
    """Return the notices about one contract that have not been acknowledged, by date."""
    if not account.history.exists:
        return []
    with exactly():
        found = [*_eligibility(account), *_years(account), *_unmatched_events(account), *_failed_debits(account)]
        found += [*_tax_rates(account), *_ended_mandates(account)]
    if not found:
        return []
    done = acknowledged(account.history)
    by_key = {item.key: item for item in found if item.key not in done}
    return sorted(by_key.values(), key=lambda item: (item.date, item.key))


def _eligibility(account: Account) -> Iterator[Attention]:
    history, contract = account.history, account.history.contract
    if history.terminated or (not history.of(EligibilityLapsed) and not history.of(EquipmentChanged)):
        return
    # A switch settles what was wrong on the tariff before it, as the contract's end would.
    reference, span = account.reference, tariff_spans(history)[-1]
    lapses = [lapse for lapse in history.of(EligibilityLapsed) if lapsed_span(history, reference, lapse) == span]
    for lapse in lapses:
        version = span.version_on(reference, lapse.date)
        if version and (rule := version.notices.lapse):
            detail = Message("notice.lapsed_under_clause", since=lapse.since, clause=rule.clause)
        else:
            detail = Message("notice.lapsed", since=lapse.since)
        yield notice(contract, "eligibility_lapsed", lapse.date, detail, word("remedy.terminate"))
    for before, after in pairwise(history.timeline):
        change = after.change
        if not isinstance(change, EquipmentChanged) or (lapses and lapses[-1].date >= change.date):
            continue
        if after.since < span.first_day and span.switch and span.switch.eligibility_waived:
            continue
        if version := span.version_on(reference, after.since):
            lasting = set(shortcomings(version, after.terms)) & set(shortcomings(version, history.timeline[-1].terms))
            for fault in sorted(lasting - set(shortcomings(version, before.terms))):
                detail = Message("notice.equipment_ineligible", clause=fault.clause, detail=fault.detail)
                yield notice(contract, "equipment_ineligible", change.date, detail, word("remedy.record_lapse"))


def _years(account: Account) -> Iterator[Attention]:
    contract = account.history.contract
    if account.history.terminated:
        return
    on_tariff_since = tariff_spans(account.history)[-1].first_day
    for year, (before, after) in zip(account.years, pairwise(_streaks(account)), strict=True):
        if not (year.ended_by or year.penalties) or not (version := year.bills[-1].own_version):
            continue
        if year.first_day < on_tariff_since or year.bills[-1].charge.billed_elsewhere:
            continue
        low_years = after.low_years
        if year.ended_by == "anniversary" and (rule := version.notices.low_usage) and low_years >= rule.years:
            limit, last = shown(rule.monthly_average_m3), int(year.usage_m3) // year.months
            detail = Message("notice.low_usage", limit=limit, years=low_years, last=last, clause=rule.clause)
            yield notice(contract, "low_usage", year.last_day, detail, word("remedy.terminate"))
        days = [charge.key.day for charge in year.penalties if charge.amount != 0 and not charge.billed_elsewhere]
        if days and before.is_penalised and (clause := version.notices.repeated_penalties):
            detail = Message("notice.repeated_penalties", clause=clause.clause)
            yield notice(contract, "repeated_penalties", min(days), detail, word("remedy.terminate"))


class Streaks(NamedTuple):
    """How many contract years in a row have had low usage, and whether the last one had a penalty."""

    low_years: int
    is_penalised: bool


def streaks(account: Account, years: int) -> Streaks:
    """Return the streaks after that many of an account's years."""
    return next(islice(_streaks(account), years, None))


def _streaks(account: Account) -> Iterator[Streaks]:
    """Yield the streaks before the first year and then after each."""
    carried = account.carried
    low_years, penalised = (carried.low_years, carried.penalised_last_year) if carried else (0, False)
    yield Streaks(low_years, penalised)
    for year in account.years:
        version = year.bills[-1].own_version if year.bills else None
        if year.ended_by == "anniversary" and version and (rule := version.notices.low_usage):
            low_years = low_years + 1 if year.usage_m3 < rule.monthly_average_m3 * year.months else 0
        penalised = any(charge.amount != 0 for charge in year.penalties)
        if year.switches_tariff:
            low_years, penalised = 0, False
        yield Streaks(low_years, penalised)


def _unmatched_events(account: Account) -> Iterator[Attention]:
    contract = account.history.contract
    for day in account.metering.partial_days:
        if day > (account.history.started.billed_elsewhere_through or date.min):
            detail = Message("notice.partial_read", day=day)
            yield notice(contract, "partial_read", day, detail, word("remedy.read_other_meters"))
    for agreement in account.unused_agreements():
        detail = Message("notice.agreement_unused", event=agreement.id, key=agreement.charge)
        yield notice(contract, "agreement_unused", agreement.date, detail, word("remedy.void_event"))
    for write_off in account.allocation.excess_write_offs:
        detail = Message("notice.excess_write_off", event=write_off.id)
        yield notice(contract, "excess_write_off", write_off.date, detail, word("remedy.correct_event"))


def _ended_mandates(account: Account) -> Iterator[Attention]:
    history = account.history
    for transfer, _ in () if history.terminated else mandates_left_ended(history):
        if account.reference.latest_rules.contract_notices:
            detail = Message("notice.mandate_ended", event=transfer.id, day=transfer.date)
            yield notice(history.contract, "mandate_ended", transfer.date, detail, word("remedy.new_mandate"))


def _tax_rates(account: Account) -> Iterator[Attention]:
    for day, warning in invoiced_at_wrong_rate(account):
        yield notice(account.history.contract, "tax_rate", day, warning, word("remedy.publish_statutory_rate"))


def _failed_debits(account: Account) -> Iterator[Attention]:
    """Yield a notice for each day of failed debits, until the invoices are paid. A new request does not end it."""
    if not (failures := account.history.of(DebitFailed)):
        return
    unpaid: set[DebtName | None] = {None}
    for debt, _, _ in OpenItems(account.history, account.reference.rules_on).unpaid:
        if isinstance(debt, InvoiceIssued):
            unpaid.add(debt.number)
        else:
            unpaid.update(version.id for _, version in account.history.versions(debt.id))
    still_unpaid = [failure for failure in failures if failure.debt in unpaid]
    for day, failed in groupby(still_unpaid, key=lambda failure: failure.date):
        detail = clauses(map(_debit_failure, failed))
        yield notice(account.history.contract, "debit_failed", day, detail, word("remedy.pay_by_any_means"))


def _debit_failure(failure: DebitFailed) -> Message:
    cause = word(_DEBIT_FAILURES[failure.cause])
    if failure.invoice:
        return Message("notice.invoice_debit_failed", amount=failure.amount, invoice=failure.invoice, cause=cause)
    if failure.brought_forward:
        return Message("notice.balance_debit_failed", amount=failure.amount, cause=cause)
    return Message("notice.debit_failed", amount=failure.amount, cause=cause)
