"""Who sends events, and which types their role allows."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from ledger.errors import Forbidden
from ledger.events import types_with
from tariffs.base.messages import Message

Role = Literal["writer", "auditor", "operator"]

_OPERATORS_TYPES = types_with(lambda traits: traits.sent_by == "operator")


class Sender(NamedTuple):
    """`name` is recorded as the actor. Whoever reaches the database directly, without a token, is an operator."""

    name: str
    role: Role = "operator"

    @property
    def may_append(self) -> bool:
        return self.role != "auditor"

    @property
    def may_read(self) -> bool:
        return self.role != "writer"

    @property
    def may_operate(self) -> bool:
        return self.role == "operator"

    def require_may_send(self, types: Iterable[str]) -> None:
        """Raise Forbidden unless the role may send and void events of these types. With none, it must still append."""
        if not self.may_append:
            raise Forbidden(Message("admission.role_may_not_append", role=self.role))
        if not self.may_operate and (reserved := _OPERATORS_TYPES.intersection(types)):
            raise Forbidden(Message("admission.role_may_not_send", role=self.role, type=min(reserved)))
