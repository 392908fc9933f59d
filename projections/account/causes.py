"""Which events a correction names as its causes."""

from collections.abc import Iterable, Sequence

from ledger.events.generated import GeneratedEvent, InvoiceLine
from ledger.events.shared import EventVoided
from ledger.history.effective_events import Recorded
from projections.account.derive import Account

_CAUSES_KEPT = 20


class Causes:
    """The sent events of an account, its own and then the shared ones, indexed once for all of its corrections."""

    def __init__(self, account: Account) -> None:
        self._account = account
        own, shared = _sent(account.history.recorded), _sent(account.reference.recorded)
        self._sent = own + shared
        self._places = {event.id: place for place, (_, event) in enumerate(self._sent)}
        self._last_own = own[-_CAUSES_KEPT:]
        self._last_removals = _removals(own)[-_CAUSES_KEPT:] + _removals(shared)[-_CAUSES_KEPT:]

    def of(self, lines: list[InvoiceLine], since: int) -> tuple[str, ...]:
        """Return the ids of the events after the position `since` that most likely changed these lines.

        They are those that the charges cite; failing that, corrections and voids; failing that, the contract's own.
        """
        charges = filter(None, (self._account.charge(line.charge) for line in lines))
        places = {self._places[event] for charge in charges for event in charge.events if event in self._places}
        cited = (self._sent[place] for place in sorted(places))
        causes = _after(since, cited) or _after(since, self._last_removals) or _after(since, self._last_own)
        return tuple(causes[-_CAUSES_KEPT:])


def _sent(recorded: Sequence[Recorded]) -> list[Recorded]:
    return [entry for entry in recorded if not isinstance(entry.event, GeneratedEvent)]


def _removals(recorded: list[Recorded]) -> list[Recorded]:
    return [entry for entry in recorded if entry.event.corrects or isinstance(entry.event, EventVoided)]


def _after(since: int, recorded: Iterable[Recorded]) -> list[str]:
    return [event.id for position, event in recorded if position > since]
