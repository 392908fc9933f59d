"""Notices that need more than one contract: those under which a company may refuse an application."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import NamedTuple

from ledger.history.reference import Reference
from ledger.spool import Spool
from projections.account.notices import Attention, notice
from projections.read_models.contracts import ContractRow
from tariffs.base.months import ONE_DAY, anniversary
from tariffs.clauses.notices import Notices

_MAY_REFUSE = "the company may refuse the application"


class Neighbour(NamedTuple):
    row: ContractRow
    customer_id: str | None
    oldest_unpaid_pay_by: date | None


class Link(NamedTuple):
    """A way of being neighbours, with the reasons of the notices that it can raise."""

    value: Callable[[Neighbour], str | None]
    reasons: tuple[str, ...]
    may_matter: Callable[[Neighbour], bool]
    between: Callable[[Neighbour, ContractRow, Reference], Iterator[Attention]]

    def notices(self, members: list[Neighbour], reference: Reference) -> Iterable[Attention]:
        """Among contracts that all have one value."""
        members.sort(key=lambda each: (each.row.start_date, each.row.contract))
        others = list(filter(self.may_matter, members))
        return {
            (each.contract, each.key): each
            for new, *_ in members
            if new.end_date is None
            for old in others
            if old.row is not new and old.row.start_date <= new.start_date
            for each in self.between(old, new, reference)
            if each.key not in new.acknowledged_notices
        }.values()


def neighbour_notices(neighbours: Spool[Neighbour], reference: Reference) -> Iterator[Attention]:
    for link in (BY_PLACE, BY_CUSTOMER):
        for part in neighbours.groups(filter(link.value, neighbours), link.value):
            groups: dict[str | None, list[Neighbour]] = {}
            for each in part:
                groups.setdefault(link.value(each), []).append(each)
            for members in groups.values():
                yield from link.notices(members, reference)


def _clauses(row: ContractRow, day: date, reference: Reference) -> Notices:
    tariff = reference.tariff(row.tariff)
    return tariff.nearest(day).version.notices if tariff.versions else Notices()


def _same_place(neighbour: Neighbour, new: ContractRow, reference: Reference) -> Iterator[Attention]:
    old, start, decision = neighbour.row, new.start_date, "an event_voided or a contract_terminated"
    clauses, old_clauses = _clauses(new, start, reference), _clauses(old, start, reference)
    if old.end_date is None or old.end_date >= start:
        if rule := clauses.overlap or old_clauses.overlap:
            detail = f"{old.contract} runs at the same supply point, which clause {rule.clause} does not allow"
            yield notice(new.contract, "overlap", start, detail, decision)
    elif old.ended_mid_year and _is_optional(old, reference) and _is_optional(new, reference):
        if start == old.end_date + ONE_DAY:
            if (rule := old_clauses.early_switch) and new.tariff != old.tariff:
                detail = f"a switch from {old.contract} before its year was out: {_MAY_REFUSE} (clause {rule.clause})"
                yield notice(new.contract, "early_switch", start, detail, decision)
        elif start < anniversary(old.end_date):
            ours, theirs = clauses.reapplication, old_clauses.reapplication
            applies = ours and (new.tariff == old.tariff or ours.after_any_optional_tariff)
            if rule := ours if applies else theirs if theirs and theirs.for_any_optional_tariff else None:
                detail = f"{old.contract} ended early on {old.end_date}, under a year before: {_MAY_REFUSE}"
                yield notice(new.contract, "reapplication", start, f"{detail} (clause {rule.clause})", decision)


def _is_optional(row: ContractRow, reference: Reference) -> bool:
    """A general tariff has no contract year."""
    tariff = reference.tariff(row.tariff)
    return bool(tariff.versions and tariff.nearest(row.start_date).version.contract_year)


def _arrears(old: Neighbour, new: ContractRow, reference: Reference) -> Iterator[Attention]:
    overdue = old.oldest_unpaid_pay_by
    if overdue and overdue < new.start_date and (rule := _clauses(new, new.start_date, reference).arrears):
        detail = f"a bill of {old.row.contract}, due by {overdue}, is unpaid: {_MAY_REFUSE} (clause {rule.clause})"
        yield notice(new.contract, "arrears", new.start_date, detail, "a payment_received")


BY_PLACE = Link(
    lambda each: each.row.supply_point, ("overlap", "early_switch", "reapplication"), lambda _: True, _same_place
)
BY_CUSTOMER = Link(lambda each: each.customer_id, ("arrears",), lambda each: bool(each.oldest_unpaid_pay_by), _arrears)
REASONS = (*BY_PLACE.reasons, *BY_CUSTOMER.reasons)
