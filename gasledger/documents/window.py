"""Where the address stands, so that it shows in a window envelope (窓付き封筒)."""

import re
from decimal import Decimal
from typing import NamedTuple

from ledger.errors import BadInput
from ledger.settings import Settings
from tariffs.base.messages import Message
from tariffs.base.values import quoted

_LEAST_MM, _MOST_RIGHT_MM, _MOST_DOWN_MM = -15, 30, 60


class Window(NamedTuple):
    """How far the address is moved from its usual place, 22 mm from the left edge and 20 mm from the top."""

    right_mm: Decimal = Decimal()
    down_mm: Decimal = Decimal()


def configured_window() -> Window:
    """Return the offset that GASLEDGER_WINDOW_OFFSET gives, as in "5,-2.5". Raises BadInput."""
    if (setting := Settings().window_offset) is None:
        return Window()
    if found := re.fullmatch(r" *([-+]?[0-9]{1,2}(?:\.[0-9])?) *, *([-+]?[0-9]{1,2}(?:\.[0-9])?) *", setting):
        window = Window(*map(Decimal, found.groups()))
        if min(window) >= _LEAST_MM and window.right_mm <= _MOST_RIGHT_MM and window.down_mm <= _MOST_DOWN_MM:
            return window
    limits = {"least": _LEAST_MM, "right": _MOST_RIGHT_MM, "down": _MOST_DOWN_MM}
    raise BadInput(Message("document.bad_window", value=quoted(setting), **limits))
