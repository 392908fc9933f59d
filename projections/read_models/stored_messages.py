"""Reading a message back from a table, which keeps both its English and its code and values."""

from collections.abc import Mapping
from typing import Any

from tariffs.base.messages import Message


def restored(english: str, stored: Mapping[str, Any] | None) -> str:
    """Return the stored message, or its English if it has no code or another release's catalogue wrote it."""
    if stored is None:
        return english
    try:
        return Message.from_json(stored)
    except (LookupError, OSError, TypeError, ValueError):
        # An unknown code, an unknown area, or values that do not fit this release's template.
        return english
