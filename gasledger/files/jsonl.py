"""Events from JSON Lines."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import IO, NoReturn

from gasledger.files.source import name_of, opened, unicode_lines
from ledger.append.batch import Incoming
from ledger.errors import BadInput
from tariffs.base.values import quoted

MAX_LINE_CHARACTERS = 1_000_000
MAX_NESTING = 16

_NOT_UNICODE = re.compile("[\ud800-\udfff]")
# Unrolled, so that an unclosed string cannot make the search go back over the text.
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
# What an unreadable line was about, so that the rest of its contract is not blamed for lacking it.
_SUBJECT = re.compile(r'"(type|contract)" *: *"([^"\\]{1,200})"')
_BRACKET = re.compile(r"[][{}]")


class NotJson(ValueError):
    pass


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        twice = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise NotJson(f"the field {quoted(twice)} is given twice")
    return fields


def _constant(name: str) -> NoReturn:
    raise NotJson(f"{name} is not a number that JSON allows")


_DECODER = json.JSONDecoder(parse_float=Decimal, parse_constant=_constant, object_pairs_hook=_object)


def parse_json(text: str) -> object:
    """Numbers stay exact. Raises NotJson with the cause."""
    if text.count("[") + text.count("{") > MAX_NESTING:
        _limit_nesting(text)
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        line = f"line {error.lineno}, " if error.lineno > 1 else ""
        raise NotJson(f"not valid JSON at {line}column {error.colno}: {error.msg.removesuffix(' at')}") from None
    except NotJson:
        raise
    except (ValueError, InvalidOperation):
        raise NotJson("a number has far too many digits") from None


def _limit_nesting(text: str) -> None:
    depth = 0
    for bracket in _BRACKET.finditer(_STRING.sub("", text)):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_NESTING:
            raise NotJson(f"nested more than {MAX_NESTING} deep")


def read_events(*paths: str | os.PathLike[str]) -> Iterator[Incoming]:
    """The events of JSON Lines files, for `Ledger.append`, whose faults then name file and line. `-` is stdin."""
    for path in map(Path, paths):
        with opened(path) as file:
            try:
                yield from _events(name_of(path), unicode_lines(file))
            except UnicodeError:
                raise BadInput(f"{name_of(path)}: it looks like UTF-16, but is not whole; save it as UTF-8") from None


def _events(source: str, file: IO[str]) -> Iterator[Incoming]:
    number, is_first = 0, True
    while line := file.readline(MAX_LINE_CHARACTERS + 1):
        number += 1
        # Files that were joined end to end have a byte-order mark in the middle.
        text = line.removeprefix("\ufeff").rstrip().rstrip("\x1a")
        if is_first and text.strip() in ("[", "{"):
            raise BadInput(f"{source}:{number}: this is indented JSON; write one event a line (`jq -c '.[]'` does)")
        try:
            if len(line) > MAX_LINE_CHARACTERS:
                while line and not line.endswith("\n"):
                    line = file.readline(MAX_LINE_CHARACTERS)
                raise NotJson(f"the line is longer than {MAX_LINE_CHARACTERS:,} characters")
            if not text.isascii() and _NOT_UNICODE.search(text):
                raise NotJson("not valid UTF-8; if the file is Shift_JIS, save it as UTF-8")
            if text:
                is_first = False
                yield Incoming(source, number, parse_json(text))
        except NotJson as error:
            yield Incoming(source, number, dict(_SUBJECT.findall(text)), [("", str(error))])
