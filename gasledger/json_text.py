"""JSON out."""

import json
from collections.abc import Mapping

import orjson


def json_line(fields: Mapping[str, object]) -> bytes:
    try:
        return orjson.dumps(fields, option=orjson.OPT_APPEND_NEWLINE)
    except orjson.JSONEncodeError:
        # An integer beyond 64 bits in the working of a charge that is held for its size, or half a surrogate pair.
        return json.dumps(fields, default=str).encode() + b"\n"
