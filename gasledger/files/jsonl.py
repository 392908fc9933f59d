"""Events from JSON Lines."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import IO, NoReturn

from gasledger.files.source import MAX_LINE_CHARACTERS, FilePath, is_too_long, name_of, opened, unicode_lines
from ledger.append.batch import Incoming
from ledger.errors import BadInput
from tariffs.base.messages import Message, located
from tariffs.base.validation import message_of
from tariffs.base.values import quoted

MAX_NESTING = 16

_NOT_UNICODE = re.compile("[\ud800-\udfff]")
# Unrolled, so that an unclosed string cannot make the search go back over the text.
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
# What an unreadable line was about, so that the rest of its contract is not blamed for lacking it.
_SUBJECT = re.compile(r'"(type|contract)" *: *"([^"\\]{1,200})"')
_BRACKET = re.compile(r"[][{}]")


class NotJson(ValueError):
    """Raised with a Message that says why a text is not JSON that the ledger takes."""


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        twice = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise NotJson(Message("file_format.field_twice", field=quoted(twice)))
    return fields


def _constant(name: str) -> NoReturn:
    raise NotJson(Message("file_format.not_a_json_number", value=name))


_DECODER = json.JSONDecoder(parse_float=Decimal, parse_constant=_constant, object_pairs_hook=_object)


def parse_json(text: str) -> object:
    """Parse JSON, keeping its numbers exact. Raises NotJson."""
    if text.count("[") + text.count("{") > MAX_NESTING:
        _limit_nesting(text)
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise NotJson(_syntax_fault(error)) from None
    except NotJson:
        raise
    except (ValueError, InvalidOperation):
        raise NotJson(Message("file_format.too_many_digits")) from None


def _syntax_fault(error: json.JSONDecodeError) -> Message:
    detail = error.msg.removesuffix(" at")
    if error.lineno > 1:
        return Message("file_format.not_json_at_line", line=error.lineno, column=error.colno, detail=detail)
    return Message("file_format.not_json", column=error.colno, detail=detail)


def _limit_nesting(text: str) -> None:
    depth = 0
    for bracket in _BRACKET.finditer(_STRING.sub("", text)):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_NESTING:
            raise NotJson(Message("file_format.nested_too_deep", limit=MAX_NESTING))


def read_events(*paths: FilePath) -> Iterator[Incoming]:
    """Yield the events of JSON Lines files for `Ledger.append`, whose faults then name file and line. `-` is stdin."""
    for path in map(Path, paths):
        with opened(path) as file:
            try:
                yield from _events(name_of(path), unicode_lines(file))
            except UnicodeError:
                raise BadInput(located(name_of(path), Message("file_format.broken_utf16"))) from None


def _events(source: str, file: IO[str]) -> Iterator[Incoming]:
    number, is_first = 0, True
    while line := file.readline(MAX_LINE_CHARACTERS + 1):
        number += 1
        # Files that were joined end to end have a byte-order mark in the middle.
        text = line.removeprefix("\ufeff").rstrip().rstrip("\x1a")
        if is_first and text.strip() in ("[", "{"):
            raise BadInput(located(f"{source}:{number}", Message("file_format.indented_json")))
        try:
            if is_too_long(line):
                while line and not line.endswith("\n"):
                    line = file.readline(MAX_LINE_CHARACTERS)
                raise NotJson(Message("file_format.line_too_long", limit=MAX_LINE_CHARACTERS))
            if not text.isascii() and _NOT_UNICODE.search(text):
                raise NotJson(Message("file_format.not_utf8"))
            if text:
                is_first = False
                yield Incoming(source, number, parse_json(text))
        except NotJson as error:
            yield Incoming(source, number, dict(_SUBJECT.findall(text)), [("", message_of(error))])
