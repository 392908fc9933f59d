"""Who sends events, and which types their role allows."""

from typing import Literal, NamedTuple

Role = Literal["writer", "auditor", "operator"]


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
