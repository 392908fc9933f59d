"""A contract's recoveries as they were known at each position, from which the journal makes its entries."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from operator import itemgetter

from ledger.events.money import DebtWrittenOff
from ledger.events.shared import EventVoided
from ledger.history.contract import History
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from projections.account.payments.allocator import Recovered
from projections.account.payments.recoveries import recoveries

_POSITION = itemgetter(0)


def recoveries_as_known(recorded: Sequence[Recorded], reference: Reference, after: int) -> list[tuple[int, Recovered]]:
    """Return (position, recoveries) for every position that may change them, or nothing if none after `after` does."""
    first = next((position for position, event in recorded if type(event) is DebtWrittenOff), None)
    if first is None:
        return []
    rules = reference.rules_as_known
    own = [position for position, event in recorded if event.traits.moves_money or type(event) is EventVoided]
    positions = sorted(position for position in (*own, *map(_POSITION, rules)) if position >= first)

    @cache
    def known_at(position: int) -> Recovered:
        history = History("", recorded[: bisect_right(recorded, position, key=_POSITION)])
        return recoveries(history, rules[bisect_right(rules, position, key=_POSITION) - 1][1])

    if all(known_at(position) == known_at(after) for position in positions if position > after):
        return []
    return [(position, known_at(position)) for position in positions]
