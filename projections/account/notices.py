"""What a person should decide or look into. The ledger tells; it never refuses or ends a contract itself."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby, pairwise
from typing import NamedTuple

from ledger.events.contract import EligibilityLapsed, EquipmentChanged, NoticeAcknowledged
from ledger.events.debit import DebitFailed
from projections.account.derive import Account
from projections.books.ageing import unpaid_invoices
from tariffs.base.arithmetic import exactly
from tariffs.base.steps import shown
from tariffs.clauses.eligibility import shortcomings
from tariffs.schema.version import TariffVersion

_DEBIT_FAILURES = {
    "no_funds": "not enough funds (資金不足)",
    "no_account": "no such account (取引なし)",
    "stopped_by_holder": "stopped by the account's holder (預金者都合)",
    "no_mandate": "the bank has no mandate (依頼書なし)",
    "stopped_by_company": "stopped by the company (委託者都合)",
    "other": "another cause (その他)",
}


class Attention(NamedTuple):
    """One thing that needs a person. `kind` is held, notice, read_overdue or failed."""

    contract: str
    kind: str
    key: str
    date: date
    reason: str
    detail: str
    remedy: str

    def to_json(self) -> dict[str, object]:
        return self._asdict() | {"date": self.date.isoformat()}


def notice(contract: str, reason: str, day: date, detail: str, decision: str = "") -> Attention:
    key = f"{reason}/{day}"
    remedy = (f"{decision}, or " if decision else "") + f"a notice_acknowledged for {key}"
    return Attention(contract, "notice", key, day, reason, detail, remedy)


def acknowledged(account: Account) -> set[str]:
    return {event.notice for event in account.history.of(NoticeAcknowledged)}


def held_charges(account: Account) -> list[Attention]:
    contract = account.history.contract
    return [Attention(contract, "held", each.key, each.date, *each.hold) for each in account.charges if each.hold]


def notices(account: Account) -> list[Attention]:
    if not account.history.exists:
        return []
    with exactly():
        found = [*_eligibility(account), *_years(account), *_loose_ends(account), *_failed_debits(account)]
    if not found:
        return []
    done = acknowledged(account)
    return sorted(
        {each.key: each for each in found if each.key not in done}.values(), key=lambda each: (each.date, each.key)
    )


def _version(account: Account, day: date) -> TariffVersion | None:
    tariff = account.reference.tariff(account.history.started.tariff)
    return tariff.nearest(day).version if tariff.versions else None


def _eligibility(account: Account) -> Iterator[Attention]:
    history, contract = account.history, account.history.contract
    if history.terminated:
        return
    lapses = history.of(EligibilityLapsed)
    for lapse in lapses:
        version = _version(account, lapse.date)
        clause = f" (clause {version.notices.lapse.clause})" if version and version.notices.lapse else ""
        detail = f"not eligible since {lapse.since}; bills stay on the tariff until the contract is ended{clause}"
        yield notice(contract, "eligibility_lapsed", lapse.date, detail, "a contract_terminated")
    for before, after in pairwise(history.timeline):
        change = after.change
        if not isinstance(change, EquipmentChanged) or any(lapse.date >= change.date for lapse in lapses):
            continue
        if version := _version(account, after.since):
            lasting = set(shortcomings(version, after.terms)) & set(shortcomings(version, history.timeline[-1].terms))
            for fault in sorted(lasting - set(shortcomings(version, before.terms))):
                detail = f"the equipment no longer meets clause {fault.clause}: {fault.detail}"
                yield notice(contract, "equipment_ineligible", change.date, detail, "an eligibility_lapsed")


def _years(account: Account) -> Iterator[Attention]:
    contract = account.history.contract
    if account.history.terminated:
        return
    for index, year in enumerate(account.years):
        if not (year.ended_by or year.penalties) or not (version := year.bills[-1].version):
            continue
        low_years, penalised = streaks(account, index + 1)
        if year.ended_by == "anniversary" and (rule := version.notices.low_usage) and low_years >= rule.years:
            detail = (
                f"under {shown(rule.monthly_average_m3)} m³ a month for {low_years} years running"
                f" ({year.usage_m3 // year.months:,} in the last): the contract is not to be renewed"
            )
            yield notice(
                contract, "low_usage", year.last_day, f"{detail} (clause {rule.clause})", "a contract_terminated"
            )
        if penalised and streaks(account, index)[1] and (clause := version.notices.repeated_penalties):
            day = min(date.fromisoformat(charge.key[-10:]) for charge in year.penalties if charge.amount != 0)
            detail = (
                f"penalties in two contract years running: the company may end the contract (clause {clause.clause})"
            )
            yield notice(contract, "repeated_penalties", day, detail, "a contract_terminated")


def streaks(account: Account, years: int) -> tuple[int, bool]:
    """After that many of the account's years: how many running had low usage, and whether the last had a penalty."""
    carried = account.carried
    low_years, penalised = (carried.low_years, carried.penalised_last_year) if carried else (0, False)
    for year in account.years[:years]:
        version = year.bills[-1].version
        if year.ended_by == "anniversary" and version and (rule := version.notices.low_usage):
            low_years = low_years + 1 if year.usage_m3 < rule.monthly_average_m3 * year.months else 0
        penalised = any(charge.amount != 0 for charge in year.penalties)
    return low_years, penalised


def _loose_ends(account: Account) -> Iterator[Attention]:
    contract = account.history.contract
    for day in account.metering.partial_days:
        detail = f"only some meters were read on {day}, so that period ran on to the next full read"
        yield notice(contract, "partial_read", day, detail, "a meter_read of the others on that day")
    for agreement in account.unused_agreements():
        detail = f"{agreement.id} agrees {agreement.charge}, and there is no such charge"
        yield notice(contract, "agreement_unused", agreement.date, detail, "an event_voided for it")
    for write_off in account.allocation.excess_write_offs:
        detail = f"{write_off.id} wrote off more than was owed, and the rest stands as credit"
        yield notice(contract, "excess_write_off", write_off.date, detail, "a correction of it")


def _failed_debits(account: Account) -> Iterator[Attention]:
    """Until the invoice is paid. Requesting it again does not end the notice, since that may fail too."""
    if not (failures := account.history.of(DebitFailed)):
        return
    unpaid = {None, *(invoice.number for invoice, _ in unpaid_invoices(account.history)[0])}
    for day, failed in groupby((each for each in failures if each.invoice in unpaid), key=lambda each: each.date):
        detail = "; ".join(
            f"the debit of {each.amount:,} yen{f' for invoice {each.invoice}' if each.invoice else ''} failed:"
            f" {_DEBIT_FAILURES[each.cause]}"
            for each in failed
        )
        yield notice(account.history.contract, "debit_failed", day, detail, "a payment_received, by debit or otherwise")
