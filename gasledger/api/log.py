"""The methods of `Ledger` that append events, read them back and verify them."""

from collections.abc import Collection, Iterator

from gasledger.api.base import Methods
from gasledger.services import audit, jobs
from gasledger.services.context import Progress
from gasledger.services.events import Events, append, stored_events
from gasledger.services.opening import checked_actor
from gasledger.services.types import Appended, Sender, StoredEvent, Verified


class LogMethods(Methods):
    def append(self, events: Events, *, dry_run: bool = False, actor: str | None = None) -> Appended:
        """Append events, all or nothing. Raises Refused or Conflict; a fault's line is the event's number."""
        context = self._context.acting_as(Sender(checked_actor(actor))) if actor else self._context
        return append(context, events, dry_run)

    def position(self) -> int:
        """Return the position of the last event in the log."""
        return self._context.view().position

    def events(
        self, *, after: int = 0, contract: str | None = None, types: Collection[str] = ()
    ) -> Iterator[StoredEvent]:
        """Return the log in order, from after a position to its present end."""
        return stored_events(self._context, after, contract, types)

    def verify(
        self,
        *,
        checkpoint: str | None = None,
        since: str | None = None,
        chain_only: bool = False,
        progress: Progress | None = None,
    ) -> Verified:
        """Check the chain and derive every invoice again, or only what came after the checkpoint `since`.

        Raises Broken, naming the first that fails.
        """
        return audit.verify(self._context, checkpoint, chain_only, progress, since)

    def audit(self, *, restart: bool = False, progress: Progress | None = None) -> Verified:
        """Verify what came after the last audit that passed, or with `restart` the whole log. Raises Broken."""
        return audit.audit(self._context, restart=restart, progress=progress)

    def rebuild(self, *, progress: Progress | None = None) -> int:
        """Build every read model again from the events, and return the number of contracts."""
        return jobs.rebuild(self._context, progress).contracts
