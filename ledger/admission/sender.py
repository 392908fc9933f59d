"""Who sends events, and what their role and their token's limits allow."""

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Literal, NamedTuple

from ledger.errors import Forbidden
from ledger.events import SENT_TYPES, types_with
from ledger.events.base import Event
from ledger.events.shared import LEDGERS_CALENDAR
from tariffs.base.messages import Message

Role = Literal["writer", "auditor", "operator"]

_OPERATORS_TYPES = types_with(lambda traits: traits.sent_by == "operator")


class Sender(NamedTuple):
    """Whoever appends or asks. `name` is recorded as the actor.

    Whoever reaches the database directly, without a token, is an operator.
    """

    name: str
    role: Role = "operator"
    # The only types that the sender may send, correct or void. None stands for all that the role allows.
    types: frozenset[str] | None = None
    expires_at: datetime | None = None

    @property
    def may_append(self) -> bool:
        return self.role != "auditor"

    @property
    def may_read(self) -> bool:
        return self.role != "writer"

    @property
    def may_operate(self) -> bool:
        return self.role == "operator"

    @property
    def is_unrestricted(self) -> bool:
        return self.role == "operator" and self.types is None

    def has_expired(self, now: datetime) -> bool:
        return self.expires_at is not None and self.expires_at <= now

    def require_may_send(self, types: Collection[str]) -> None:
        """Raise Forbidden unless the sender may send and void these types. With none, it must still append."""
        if not self.may_append:
            raise Forbidden(Message("admission.role_may_not_append", role=self.role))
        if not self.may_operate and (reserved := _OPERATORS_TYPES.intersection(types)):
            raise Forbidden(Message("admission.role_may_not_send", role=self.role, type=min(reserved)))
        if self.types is not None and (others := SENT_TYPES.intersection(types) - self.types):
            raise Forbidden(Message("token.may_not_send", types=sorted(self.types), type=min(others)))

    def require_may_send_fields(self, event: Event) -> None:
        """Raise Forbidden if a field of a shared event makes it an operator's decision, and the sender is none."""
        if not self.may_operate and (field := event.operators_field):
            raise Forbidden(Message("token.operators_field", role=self.role, type=event.type, field=field))

    def require_may_undo(self, events: Iterable[Event]) -> None:
        """Raise Forbidden unless the sender may correct or void each of these events, or bring it back."""
        for event in events:
            self.require_may_send([event.type])
            self.require_may_send_fields(event)
            if event.id == LEDGERS_CALENDAR and not self.may_operate:
                raise Forbidden(Message("token.may_not_undo_calendar", role=self.role, event=event.id))

    def require_may_run_jobs(self) -> None:
        """Raise Forbidden unless the sender may start a job, such as a run, whose events the ledger writes itself."""
        if not self.may_operate:
            raise Forbidden(Message("http_error.may_not_run", role=self.role))
        if self.types is not None:
            raise Forbidden(Message("token.may_not_run", types=sorted(self.types)))
