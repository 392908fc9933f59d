"""Turning pydantic's validation errors into messages that name the field and the cause."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tariffs.base.messages import Message
from tariffs.base.values import MAX_NAME_LENGTH, NAME_PATTERN, quoted

# By pydantic's type of error, for those whose message has no values.
_CODES = {
    "missing": "input.required",
    "extra_forbidden": "input.unknown_field",
    "int_type": "input.not_whole",
    "string_type": "input.not_text",
    "string_unicode": "input.not_unicode",
    "bool_type": "input.not_a_flag",
    "model_type": "input.not_an_object",
    "dict_type": "input.not_a_dictionary",
    "tuple_type": "input.not_a_list",
}
_LIMIT_CODES = {"ge": "input.at_least", "le": "input.at_most", "lt": "input.below"}


class FieldError(ValueError):
    """Raised by a check on several fields, to name the one that should be mended."""

    def __init__(self, field: str, message: Message) -> None:
        super().__init__(message)
        self.field = field


def message_of(error: BaseException) -> Message:
    """Return the message that an error was raised with. A library's English is wrapped in one."""
    cause = error.args[0] if error.args else None
    return cause if isinstance(cause, Message) else Message("input.other", detail=str(error))


def with_suggestion(cause: Message, word: str, known: Iterable[str]) -> Message:
    """Add "did you mean …?" to a message, if one of the known words is close to the unknown one."""
    close = get_close_matches(word, sorted(known), n=1)
    return Message("common.did_you_mean", cause=cause, word=close[0]) if close else cause


def field_faults(error: ValidationError) -> Iterator[tuple[str, Message]]:
    """Yield each fault as (field, cause), with fields spelled as in `meters[0].index`."""
    details = error.errors(include_url=False)
    for detail in details:
        place = detail["loc"]
        # A list that lost a bad item is also reported as too short, which would only mislead.
        if detail["type"] == "too_short" and any(d["loc"][: len(place)] == place for d in details if d is not detail):
            continue
        if isinstance(raised := detail.get("ctx", {}).get("error"), FieldError):
            place = (*place, raised.field)
        field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)
        yield field.removeprefix(".")[:MAX_NAME_LENGTH], cause_of(detail)


def cause_of(detail: ErrorDetails) -> Message:
    """Return the message for one of pydantic's errors."""
    if code := _CODES.get(detail["type"]):
        return Message(code)
    context = detail.get("ctx", {})
    actual: Any = context.get("actual_length")
    match detail["type"]:
        case "value_error":
            return message_of(context["error"])
        case "string_pattern_mismatch" if context["pattern"] == NAME_PATTERN:
            return Message("input.not_a_name", value=quoted(detail["input"]))
        case "string_pattern_mismatch":
            return Message("input.pattern", pattern=context["pattern"])
        case "string_too_short":
            return Message("input.text_too_short", count=context["min_length"])
        case "string_too_long":
            return Message("input.text_too_long", count=context["max_length"])
        case "too_short" if context["field_type"] == "Dictionary":
            return Message("input.too_few_entries", count=context["min_length"], actual=actual)
        case "too_short":
            return Message("input.too_few_items", count=context["min_length"], actual=actual)
        case "too_long" if actual is None:
            # Pydantic may stop counting at the first item over the limit.
            return Message("input.too_many_items_uncounted", count=context["max_length"])
        case "too_long":
            return Message("input.too_many_items", count=context["max_length"], actual=actual)
        case "greater_than_equal" | "less_than_equal" | "less_than":
            ((comparison, limit),) = context.items()
            return Message(_LIMIT_CODES[comparison], limit=str(limit))
        case "literal_error":
            others, _, last = context["expected"].rpartition(" or ")
            if others:
                return Message("input.one_of", choices=others.split(", "), last=last)
            return Message("input.exactly", choice=last)
    return Message("input.other", detail=detail["msg"].replace("Input should", "must"))
