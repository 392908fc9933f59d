"""What an admission rule reports."""

from typing import NamedTuple


class Problem(NamedTuple):
    """`events` are those that cannot all be true, the likeliest culprit first; `field` is a field of that one."""

    events: tuple[str, ...]
    field: str
    cause: str
    code: str
    warning: bool = False
