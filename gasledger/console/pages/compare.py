"""Two points in time, the charges that differ between them, and the events that made them differ."""

from dataclasses import replace
from typing import NamedTuple

from fastapi import Response

from gasledger.console.timeline import EventLine, lines_by_id
from gasledger.console.visit import Visit
from ledger.events.generated import GeneratedEvent
from projections.account.derive import Account, derive
from projections.queries.statement import Change, changes
from projections.queries.view import View
from projections.read_models.contracts import contract_page

_CONTRACTS_A_PAGE = 200
_EVENTS_LISTED = 200


class Comparison(NamedTuple):
    changes: list[tuple[str, Change]]
    causes: list[EventLine]
    cause_count: int
    following: str | None


def compare(visit: Visit) -> Response:
    """The second point is the page's own."""
    as_of, known_at, contract = (visit.asked(name) for name in ("from_as_of", "from_known_at", "contract"))
    if not as_of and not known_at:
        return visit.page("compare", first=None, comparison=None)
    first, second = View.at(visit.database, as_of or None, known_at or None), visit.view
    wider = View(visit.database, max(first.position, second.position))
    if contract:
        wider.require_known(contract)
    page, following = ([contract], None) if contract else contract_page(wider, visit.asked("after"), _CONTRACTS_A_PAGE)
    references, found = (first.reference, second.reference), []
    for old, new in zip(first.histories(page), second.histories(page), strict=True):
        found += [(old.contract, each) for each in _changes(derive(old, references[0]), derive(new, references[1]))]
    causes = list(dict.fromkeys(cause for _, change in found for cause in change.causes))
    comparison = Comparison(found, lines_by_id(wider, causes[:_EVENTS_LISTED]), len(causes), following)
    return visit.page("compare", first=first, comparison=comparison, known_to_both=wider.position)


def _changes(before: Account, after: Account) -> list[Change]:
    """`changes` names what was learned later. Two points may also differ in their day, or run backwards."""
    if not (found := changes(before, after)):
        return []
    backwards = {change.key: change.causes for change in changes(after, before)}
    old, new = (
        {event.id for event in each.history if not isinstance(event, GeneratedEvent)} for each in (before, after)
    )
    explained = []
    for change in found:
        charges = filter(None, (change.before, change.after))
        cited = {event for charge in charges for event in charge.events}
        causes = {*change.causes, *backwards[change.key]}
        if before.history.as_of != after.history.as_of:
            causes |= cited & (old ^ new)
        explained.append(replace(change, causes=tuple(sorted(causes or old ^ new))))
    return explained
