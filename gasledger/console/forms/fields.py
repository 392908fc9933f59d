"""A form's fields, and reading what was typed into them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from gasledger.services import typed
from tariffs.base.messages import Message
from tariffs.base.validation import message_of
from tariffs.base.values import quoted

Kind = Literal["text", "code", "day", "month", "instant", "whole", "figure", "flag", "yes_no", "file"]
# What was typed, by the name of each input.
Typed = Mapping[str, str]

# A day can be typed into its input or picked in a calendar, whose input has this ending.
PICKED = ".picked"
# A link to a form fills in a field with a parameter that has this before the field's name.
SUGGESTED = "with."

_READERS: dict[Kind, Callable[[str], object]] = {
    "text": str,
    "file": str,
    "code": typed.typed_code,
    "day": lambda text: str(typed.typed_day(text)),
    "month": typed.typed_month,
    "instant": typed.typed_instant,
    "whole": typed.typed_whole,
    "figure": typed.typed_figure,
    "flag": lambda text: text == "true",
    "yes_no": lambda text: text == "true",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Field:
    """One labelled input. Its name is the path of an event's field, such as customer.name or meters[0].index."""

    name: str
    label: str
    kind: Kind = "text"
    required: bool = False
    # The values to choose from, each with its label.
    choices: Sequence[tuple[str, str]] = ()
    # A list is typed with spaces between its items or, if it has choices, ticked.
    is_list: bool = False
    # Left blank, it is a list of nothing, and not a value that was not given.
    may_be_empty: bool = False
    # The heading that it stands under, if any.
    group: str = ""
    hint: str = ""
    is_long: bool = False

    def texts(self, value: object) -> dict[str, str]:
        """Return what the field's inputs show for a value."""
        if value is None:
            return {}
        if isinstance(value, list | tuple):
            if self.choices:
                return {f"{self.name}.{item}": "true" for item in value}
            return {self.name: " ".join(map(str, value))}
        return {self.name: str(value).lower() if isinstance(value, bool) else str(value)}

    def shows(self, given: Typed, value: object) -> bool:
        """Tell whether the field's inputs still have what `texts` gave them. A browser drops line breaks."""
        is_ticked = self.is_list and self.choices
        names = [f"{self.name}.{choice}" for choice, _ in self.choices] if is_ticked else [self.name]
        first = self.texts(value)
        return all(_in_one_line(given.get(name, "")) == _in_one_line(first.get(name, "")) for name in names)

    def read(self, given: Typed) -> object:
        """Return the field's value, or None if it was left blank. Raises ValueError."""
        if self.is_list and self.choices:
            return [value for value, _ in self.choices if given.get(f"{self.name}.{value}")] or None
        if not (text := given.get(self.name, "").strip()):
            return None
        if self.choices and text not in dict(self.choices):
            raise ValueError(Message("console_error.not_offered", value=quoted(text)))
        reader = _READERS[self.kind]
        return [reader(item) for item in re.split(r"[\s、]+|,\s", text) if item] if self.is_list else reader(text)


def _in_one_line(text: str) -> str:
    return re.sub(r"[\r\n]", "", text)


def with_picked(given: Typed) -> dict[str, str]:
    """Return what was typed, with each day that was picked in a calendar in the place of the typed one."""
    picked = {name.removesuffix(PICKED): day for name, day in given.items() if name.endswith(PICKED) and day}
    return {name: text for name, text in given.items() if not name.endswith(PICKED)} | picked


def read_fields(fields: Iterable[Field], given: Typed) -> tuple[dict[str, object], dict[str, list[str]]]:
    """Return the values of the fields that are not blank, and the faults of those that cannot be read."""
    values: dict[str, object] = {}
    faults: dict[str, list[str]] = {}
    for field in fields:
        try:
            if (value := field.read(given)) is not None:
                values[field.name] = value
            elif field.may_be_empty:
                values[field.name] = []
            elif field.required:
                faults[field.name] = [Message("input.required")]
        except ValueError as error:
            faults[field.name] = [message_of(error)]
    return values, faults
