"""What all Zengin (全銀) files have in common: records of one width, in the order header, data, trailer and end."""

import re
from collections.abc import Iterator, Sequence
from typing import IO

from ledger.errors import BadInput
from tariffs.base.messages import Message, located
from tariffs.base.values import quoted

_MAX_FILE_BYTES = 400_000_000
_LINE = re.compile(rb"(?!\Z)([^\r\n]*)(?:\r\n?|\n|\Z)")
# By the first digit of a record, the digits that may start the next one.
_FOLLOWERS = {"": "1", "1": "28", "2": "28", "8": "19", "9": "1"}
_RECORD_NAMES = {"1": "zengin.header", "2": "zengin.data", "8": "zengin.trailer", "9": "zengin.end"}


def content_of(source: str, file: IO[bytes]) -> bytes:
    """Return a whole file. Raises BadInput if it is too large."""
    content = file.read(_MAX_FILE_BYTES + 1)
    if len(content) > _MAX_FILE_BYTES:
        raise BadInput(located(source, Message("limit.result_file", limit=_MAX_FILE_BYTES)))
    return content


def records(source: str, content: bytes, width: int) -> Iterator[tuple[int, str]]:
    """Yield each record with its number, as one character a byte. Raises BadInput if they are out of order."""
    content, last = content.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a\r\n \t"), ""
    if not re.match(rb"1[0-9]{3}", content):
        raise BadInput(located(source, Message("zengin.no_header")))
    if b"\r" in content or b"\n" in content:
        lines = (line[1] for line in _LINE.finditer(content))
    else:
        lines = (content[start : start + width] for start in range(0, len(content), width))
    for number, line in enumerate(lines, 1):
        if len(line) > width:
            cause = Message("zengin.record_too_long", length=len(line), expected=width)
            raise BadInput(located(f"{source}:{number}", cause))
        # Editors and some transfers trim the filler.
        record = line.decode("latin-1").ljust(width)
        if record[0] not in _FOLLOWERS[last]:
            expected = [Message(_RECORD_NAMES[follower]) for follower in _FOLLOWERS[last]]
            cause = Message("zengin.out_of_order", expected=expected, found=quoted(record[0]))
            raise BadInput(located(f"{source}:{number}", cause))
        yield number, record
        last = record[0]
    if last != "9":
        raise BadInput(located(source, Message("zengin.no_end")))


def digits(place: str, name_code: str, field: str, **name_values: Message) -> str:
    """Return a field that must be all digits. Its name is put into words only if it is not."""
    if not (field.isascii() and field.isdigit()):
        name = Message(name_code, **name_values)
        raise BadInput(located(place, Message("zengin.not_digits", field=name, value=quoted(field))))
    return field


def check_total(place: str, name: Message, field: str, *readings: Sequence[int]) -> None:
    """Require a trailer's count (six digits) and total to be those of any of some lists of amounts."""
    figures = digits(place, "zengin.total", field, of=name)
    stated_count, stated_yen = int(figures[:6]), int(figures[6:])
    if all((stated_count, stated_yen) != (len(amounts), sum(amounts)) for amounts in readings):
        count, yen = len(readings[0]), sum(readings[0])
        cause = Message(
            "zengin.totals_differ", of=name, stated_count=stated_count, stated_yen=stated_yen, count=count, yen=yen
        )
        raise BadInput(located(place, cause))
