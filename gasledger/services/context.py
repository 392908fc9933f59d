"""What a use case works with: the ledger's database, who is asking, and the processes that may share the work."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ledger.admission.sender import Sender
from ledger.postgres.database import Database
from projections.queries.view import AsOf, KnownAt, View
from scheduler.workers import Workers

# Called with the number of things done since the last call.
Progress = Callable[[int], object]


@dataclass(frozen=True, slots=True)
class Context:
    """The first argument of every service function that needs the ledger."""

    database: Database
    sender: Sender
    workers: Workers

    def view(self, as_of: AsOf = None, known_at: KnownAt = None) -> View:
        """Return the ledger as of a business day and as known at a moment. By default, the present."""
        return View.at(self.database, as_of, known_at)

    def acting_as(self, sender: Sender) -> "Context":
        """Return this context for another sender, such as the holder of a request's token."""
        return replace(self, sender=sender)

    def close(self) -> None:
        """Close the database's connections, and stop an embedded server that nothing else uses."""
        self.database.close()
