"""Notices that need more than one contract, mostly those under which a company may refuse an application.

Contracts are neighbours if they have the same supply point, or the same customer id.
"""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import NamedTuple, TypeVar

from ledger.history.reference import Reference
from ledger.spool import Spool
from projections.account.notices import Attention, notice
from projections.double_billing import DOUBLE_BILLING, SUCCESSOR_MISSING
from projections.read_models.contracts import ContractRow
from tariffs.base.labels import word
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY, anniversary
from tariffs.clauses.notices import Notices

Item = TypeVar("Item")


class Neighbour(NamedTuple):
    """What these notices need to know of a contract."""

    row: ContractRow
    customer_id: str | None
    oldest_unpaid_pay_by: date | None


class Link(NamedTuple):
    """One way in which contracts are neighbours."""

    # Returns the value that neighbours share.
    value: Callable[[Neighbour], str | None]
    # The reasons of the notices that it can raise.
    reasons: tuple[str, ...]
    # Tells whether a contract can be the cause of a notice on another.
    may_matter: Callable[[Neighbour], bool]
    # Yields the notices that an older contract raises on a newer one.
    between: Callable[[Neighbour, ContractRow, Reference], Iterator[Attention]]

    def notices(self, members: list[Neighbour], reference: Reference) -> Iterable[Attention]:
        """Return the notices among contracts that share one value. Of two with one key, the later cause is named."""
        members.sort(key=lambda member: (member.row.start_date, member.row.contract))
        causes = list(filter(self.may_matter, members))
        found: dict[tuple[str, str], Attention] = {}
        for new in (member.row for member in members if member.row.end_date is None):
            for old in causes:
                if old.row is not new and old.row.start_date <= new.start_date:
                    for item in self.between(old, new, reference):
                        if item.key not in new.acknowledged_notices:
                            found[item.contract, item.key] = item
        return found.values()


def neighbour_notices(neighbours: Spool[Neighbour], reference: Reference) -> Iterator[Attention]:
    """Yield the notices among all these contracts."""
    for link in (BY_PLACE, BY_CUSTOMER):
        for members in sharing(neighbours, link.value):
            yield from link.notices(members, reference)


def sharing(items: Spool[Item], value: Callable[[Item], str | None]) -> Iterator[list[Item]]:
    """Yield the items that have the same value, for each value. Those that have none are left out."""
    for part in items.groups(filter(value, items), value):
        groups: dict[str | None, list[Item]] = {}
        for item in part:
            groups.setdefault(value(item), []).append(item)
        yield from groups.values()


def _clauses(row: ContractRow, day: date, reference: Reference) -> Notices:
    tariff = reference.tariff(row.tariff)
    return tariff.nearest(day).version.notices if tariff.versions else Notices()


def _at_same_place(neighbour: Neighbour, new: ContractRow, reference: Reference) -> Iterator[Attention]:
    """Yield the notice if the new contract overlaps the old one, or follows its early end at once or within a year."""
    old, start, decision = neighbour.row, new.start_date, word("attention.void_or_terminate")
    clauses, old_clauses = _clauses(new, start, reference), _clauses(old, start, reference)
    if old.end_date is None or old.end_date >= start:
        if rule := clauses.overlap or old_clauses.overlap:
            detail = Message("attention.overlap", other=old.contract, clause=rule.clause)
            yield notice(new.contract, "overlap", start, detail, decision)
    elif old.ended_mid_year and _is_optional(old, reference) and _is_optional(new, reference):
        if start == old.end_date + ONE_DAY:
            if (rule := old_clauses.early_switch) and new.tariff != old.tariff:
                detail = Message("attention.early_switch", other=old.contract, clause=rule.clause)
                yield notice(new.contract, "early_switch", start, detail, decision)
        elif start < anniversary(old.end_date):
            clause = _reapplication_clause(clauses, old_clauses, is_same_tariff=new.tariff == old.tariff)
            if clause is not None:
                detail = Message("attention.reapplication", other=old.contract, ended=old.end_date, clause=clause)
                yield notice(new.contract, "reapplication", start, detail, decision)


def _reapplication_clause(new: Notices, old: Notices, is_same_tariff: bool) -> str | None:
    """Return the clause of the new tariff, or else of the old one, under which the application may be refused."""
    if (rule := new.reapplication) and (is_same_tariff or rule.after_any_optional_tariff):
        return rule.clause
    if (rule := old.reapplication) and rule.for_any_optional_tariff:
        return rule.clause
    return None


def _is_optional(row: ContractRow, reference: Reference) -> bool:
    """Tell whether a contract is on an optional tariff (選択約款). A general tariff has no contract year."""
    tariff = reference.tariff(row.tariff)
    return bool(tariff.versions and tariff.nearest(row.start_date).version.contract_year)


def _arrears(old: Neighbour, new: ContractRow, reference: Reference) -> Iterator[Attention]:
    """Yield the notice if the customer had an overdue bill on the old contract when the new one began."""
    overdue = old.oldest_unpaid_pay_by
    if overdue and overdue < new.start_date and (rule := _clauses(new, new.start_date, reference).arrears):
        detail = Message("attention.arrears", other=old.row.contract, pay_by=overdue, clause=rule.clause)
        yield notice(new.contract, "arrears", new.start_date, detail, word("attention.receive_payment"))


BY_PLACE = Link(
    value=lambda neighbour: neighbour.row.supply_point,
    reasons=("overlap", "early_switch", "reapplication"),
    may_matter=lambda neighbour: True,
    between=_at_same_place,
)
BY_CUSTOMER = Link(
    value=lambda neighbour: neighbour.customer_id,
    reasons=("arrears",),
    may_matter=lambda neighbour: neighbour.oldest_unpaid_pay_by is not None,
    between=_arrears,
)
REASONS = (*BY_PLACE.reasons, *BY_CUSTOMER.reasons, DOUBLE_BILLING, SUCCESSOR_MISSING)
