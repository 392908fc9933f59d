"""Messages: a code and its values, which the catalogue puts into English or Japanese.

The code `input.negative` is the table `[negative]` of `catalogue/input.toml`. Its `en` and `ja` are templates for
`str.format`, and an optional `one` replaces `en` when the value `count` is 1.
"""

import tomllib
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, Literal

from typing_extensions import TypedDict

Language = Literal["en", "ja"]
LANGUAGES: tuple[Language, ...] = ("en", "ja")
CATALOGUE = Path(__file__).with_name("catalogue")

# A text may itself be a Message. A list is joined by the format specification: "{meters:, }".
Value = str | int | date | Decimal | Sequence[str]


class MessageJson(TypedDict):
    """What a message says, for programs. It is the same in every language."""

    code: str
    values: dict[str, Any]


class Message(str):
    """A code with its values. Used as a `str`, it is the English sentence.

    >>> message = Message("input.negative", value="-3")
    >>> message, message.words("ja")
    ('-3 is negative', '-3は負の数です')

    Joining or formatting it gives a plain `str`, which cannot be translated. Make it a value of another message.
    """

    __slots__ = ("code", "values")

    code: str
    values: Mapping[str, Any]

    def __new__(cls, code: str, /, **values: Value) -> "Message":
        # A statement makes a message for each step. Texts and whole numbers are their own English, and need no work.
        kept: Mapping[str, Any] = values
        for value in values.values():
            if not isinstance(value, (str, int)):
                kept = {name: _storable(value) for name, value in values.items()}
                english = _filled(code, kept, "en")
                break
        else:
            try:
                english = _template(code, "en", values.get("count") == 1).format_map(values)
            except ValueError:  # a decimal that comes back from JSON as text: see `_Text`
                english = _filled(code, values, "en")
        message = str.__new__(cls, english)
        message.code, message.values = code, kept
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message.from_json, (self.to_json(),)

    def words(self, language: Language) -> str:
        return _filled(self.code, self.values, language)

    def to_json(self) -> MessageJson:
        return {"code": self.code, "values": {name: _as_json(value) for name, value in self.values.items()}}

    @staticmethod
    def from_json(fields: Mapping[str, Any]) -> "Message":
        return Message(fields["code"], **{name: _from_json(value) for name, value in fields["values"].items()})


def worded(text: str, language: Language) -> str:
    """Return a message in that language. Any other text, such as a user's, is returned as it is."""
    return text.words(language) if isinstance(text, Message) else text


def message_json(text: str) -> MessageJson | None:
    """Return the code and values of a message, or None for any other text."""
    return text.to_json() if isinstance(text, Message) else None


def located(*parts: str) -> Message:
    """Join a place and a cause, leaving out empty parts: "reads.csv:3: index: is required"."""
    return Message("common.located", parts=[part for part in parts if part])


def clauses(parts: Iterable[str]) -> Message:
    """Join several causes into one sentence: "date: is required; index: is required"."""
    return Message("common.clauses", parts=list(parts))


def entry(code: str) -> Mapping[str, str]:
    """Return the catalogue's entry for a code. Raises KeyError if there is none."""
    area, _, name = code.partition(".")
    return entries(area)[name]


@cache
def entries(area: str) -> Mapping[str, Mapping[str, str]]:
    """Return one file of the catalogue. It is read when first needed, so that a command pays only for what it says."""
    return tomllib.loads((CATALOGUE / f"{area}.toml").read_text(encoding="utf-8"))


class _Joined(list[str]):
    def __format__(self, separator: str) -> str:
        return separator.join(self)


class _Text(str):
    """A plain text. A decimal is stored as one, so "{m3:,}" must format it as it does a whole number."""

    __slots__ = ()

    def __format__(self, specification: str) -> str:
        return format(Decimal(self) if specification == "," else str(self), specification)


@cache
def _template(code: str, language: Language, count_is_one: bool) -> str:
    templates = entry(code)
    return templates["one" if count_is_one and language == "en" and "one" in templates else language]


def _filled(code: str, values: Mapping[str, Any], language: Language) -> str:
    return filled(_template(code, language, values.get("count") == 1), values, language)


def filled(template: str, values: Mapping[str, Any], language: Language) -> str:
    """Return a template with a message's values put in, each in that language."""
    return template.format_map({name: _in_words(value, language) for name, value in values.items()})


def _in_words(value: object, language: Language) -> object:
    if isinstance(value, list):
        return _Joined(worded(item, language) for item in value)
    if type(value) is str:
        return _Text(value)
    return worded(value, language) if isinstance(value, str) else value


def _storable(value: Value) -> str | int | list[str]:
    """Reduce a value to what JSON can hold, so that a stored message reads back the same."""
    if isinstance(value, str | int):
        return value
    return str(value) if isinstance(value, date | Decimal) else list(value)


def _as_json(value: object) -> object:
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    return value.to_json() if isinstance(value, Message) else value


def _from_json(value: Any) -> Any:
    if isinstance(value, list):
        return [_from_json(item) for item in value]
    return Message.from_json(value) if isinstance(value, dict) else value
