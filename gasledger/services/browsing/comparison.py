"""The charges that differ between two points in time, and the events that made them differ."""

from dataclasses import replace
from typing import NamedTuple

from gasledger.services.browsing.events import EventLine, lines_by_id
from projections.account.derive import Account, derive
from projections.queries.statement import Change, changes
from projections.queries.view import View
from projections.read_models.contracts import contract_page

_CONTRACTS_A_PAGE = 200
_CAUSES_LISTED = 200


class Comparison(NamedTuple):
    """The differences in one contract, or in one page of contracts. `next` is the following page's `after`."""

    # Each with its contract.
    changes: list[tuple[str, Change]]
    # The first of the events that caused them, and how many there are.
    causes: list[EventLine]
    cause_count: int
    # The later of the two positions, at which every cause is known.
    position: int
    next: str | None


def compare_views(first: View, second: View, contract: str = "", after: str = "") -> Comparison:
    """Compare one contract or, if `contract` is blank, a page of those after `after`. Raises NotFound."""
    both = View(first.database, max(first.position, second.position)).with_known(contract or None)
    contracts, following = ([contract], None) if contract else contract_page(both, after, _CONTRACTS_A_PAGE)
    old_reference, new_reference, found = first.reference, second.reference, []
    for old, new in zip(first.histories(contracts), second.histories(contracts), strict=True):
        found += [(old.contract, change) for change in _changes(derive(old, old_reference), derive(new, new_reference))]
    causes = list(dict.fromkeys(cause for _, change in found for cause in change.causes))
    return Comparison(
        changes=found,
        causes=lines_by_id(both, causes[:_CAUSES_LISTED]),
        cause_count=len(causes),
        position=both.position,
        next=following,
    )


def _changes(before: Account, after: Account) -> list[Change]:
    """Return the charges that differ, with their causes.

    `changes` names only the events that `after` learned later. Here `before` may be the later of the two, or they may
    differ in their as-of day, so the events that only `before` knows, or that only one of the days takes in, count too.
    """
    if not (found := changes(before, after)):
        return []
    backwards = {change.key: change.causes for change in changes(after, before)}
    in_only_one = _sent_ids(before) ^ _sent_ids(after)
    explained = []
    for change in found:
        causes = {*change.causes, *backwards[change.key]}
        if before.history.as_of != after.history.as_of:
            cited = {event for charge in (change.before, change.after) if charge for event in charge.events}
            causes |= cited & in_only_one
        explained.append(replace(change, causes=tuple(sorted(causes or in_only_one))))
    return explained


def _sent_ids(account: Account) -> set[str]:
    return {event.id for event in account.history if event.traits.sent_by != "ledger"}
