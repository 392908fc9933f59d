"""JSON output, with its messages in the answer's language."""

import json
from collections.abc import Mapping
from typing import Any

import orjson

from gasledger.language import answer_language, words


def json_line(fields: Mapping[str, object]) -> bytes:
    """Return one line of JSON. A message is written as its sentence, so English needs no pass over the fields."""
    worded = fields if answer_language.get() == "en" else _translated(fields)
    try:
        return orjson.dumps(worded, option=orjson.OPT_APPEND_NEWLINE)
    except orjson.JSONEncodeError:
        # An integer beyond 64 bits in the working of a charge that is held for its size, or half a surrogate pair.
        return json.dumps(worded, default=str).encode() + b"\n"


def _translated(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _translated(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [_translated(part) for part in value]
    return words(value) if isinstance(value, str) else value
