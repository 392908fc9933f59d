"""What an admission rule reports."""

from typing import NamedTuple

from tariffs.base.messages import Message


class Problem(NamedTuple):
    """A reason to refuse events, or to warn of them.

    `events` cannot all be true. The one most likely to be wrong comes first, and `field` is one of its fields.
    """

    events: tuple[str, ...]
    field: str
    cause: Message
    code: str
    warning: bool = False
