"""The reason that a person gives for an event which the ledger writes."""

from pydantic import TypeAdapter, ValidationError

from ledger.errors import BadInput
from tariffs.base.messages import Message
from tariffs.base.values import MAX_TEXT_LENGTH, Text


def checked_reason(reason: str) -> str:
    """Return a reason, if it can be recorded. Raises BadInput."""
    try:
        TypeAdapter(Text).validate_python(reason)
    except ValidationError:
        raise BadInput(Message("debit.bad_reason", limit=MAX_TEXT_LENGTH)) from None
    return reason
