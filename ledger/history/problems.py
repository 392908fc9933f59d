"""What an admission rule reports."""

from typing import NamedTuple


class Problem(NamedTuple):
    """`events` are those that cannot all be true, the one most likely to be wrong first; `field` is a field of that one."""

    events: tuple[str, ...]
    field: str
    cause: str
    code: str
    warning: bool = False
