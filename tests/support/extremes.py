"""Events with one field at a time set to the extremes of its kind."""

import re

from ledger.events.codec import Invalid, parse

LARGEST = 9_999_999_999_999
FIGURES = (0, "0.000000000000000001", 1, 100, 366, LARGEST, f"{LARGEST}.999999999999999999", -LARGEST)
_BY_FORM = {
    r"\d{4}-\d\d-\d\d": ("1952-01-01", "2199-12-31"),
    r"\d{4}-\d\d": ("1952-01", "2199-12"),
    r"\d{4}-\d\d-\d\dT.*": ("1952-01-01T00:00+23:59", "2199-12-31T23:59:59.999999-23:59"),
    r"[\d.]+": FIGURES,
}
# Four bytes a character, with what COPY, formats and HTML treat specially.
_LONGEST_NAME = "\\N{0}%s<'\"" + "".join(chr(0x20000 + 97 * place) for place in range(190))


def _extremes(value):
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, dict):
        return [value | {name: other} for name, part in value.items() for other in _extremes(part)]
    if isinstance(value, list):
        if not value or not isinstance(value[0], dict):
            return [[other] * len(value) for first in value[:1] for other in _extremes(first)]
        return [[*value[:at], other, *value[at + 1 :]] for at, part in enumerate(value) for other in _extremes(part)]
    return next((found for form, found in _BY_FORM.items() if re.fullmatch(form, str(value))), [_LONGEST_NAME])


def variants(sent):
    """Yield each extreme form of an event that is still well-formed."""
    own = {name: sent[name] for name in ("type", "id", "contract") if name in sent}
    for fields in _extremes({name: value for name, value in sent.items() if name not in own}):
        try:
            parse(own | fields)
        except Invalid:
            continue
        yield own | fields
