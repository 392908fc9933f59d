"""Where the marks of a monthly chart go. Only coordinates are floats; the figures stay exact."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

Value = int | Decimal | None

_TICKS = 4
_LABEL_WIDTH = 52
_WIDEST_BAR = 34


class Tick(NamedTuple):
    value: Decimal
    y: float


@dataclass(frozen=True, slots=True)
class Chart:
    """One slot for each label, against a scale of round figures."""

    labels: Sequence[str]
    scale: Sequence[Decimal]
    width: int
    height: int = 220
    left: int = 58
    top: int = 10

    @classmethod
    def of(cls, labels: Sequence[str], values: Sequence[Value], width: int, from_zero: bool = False) -> "Chart":
        """Return a chart whose scale covers the values, in steps of 1, 2 or 5 times a power of ten.

        For values from 130 to 870, a quarter of the range is 185. So the step is 200, and the scale is 0 to 1,000.
        """
        known = [Decimal(value) for value in values if value is not None] or [Decimal()]
        low, high = min(known + [Decimal()] * from_zero), max(known)
        rough = max((high - low) / _TICKS, Decimal(1))
        step = next(size for digit in (1, 2, 5, 10) if (size := Decimal(digit).scaleb(rough.adjusted())) >= rough)
        first = math.floor(low / step)
        return cls(labels, [step * tick for tick in range(first, max(math.ceil(high / step), first + 1) + 1)], width)

    @property
    def bottom(self) -> int:
        return self.height - 24

    @property
    def right(self) -> int:
        return self.width - 16

    @property
    def slot(self) -> float:
        return (self.right - self.left) / max(len(self.labels), 1)

    @property
    def bar(self) -> float:
        return round(min(self.slot * 0.6, _WIDEST_BAR), 1)

    def x(self, index: int, shift: float = 0) -> float:
        """Return the middle of a slot."""
        return round(self.left + self.slot * (index + 0.5) + shift, 1)

    def y(self, value: int | Decimal) -> float:
        share = float((value - self.scale[0]) / (self.scale[-1] - self.scale[0]))
        return round(self.bottom - share * (self.bottom - self.top), 1)

    @property
    def ticks(self) -> list[Tick]:
        return [Tick(value, self.y(value)) for value in self.scale]

    @property
    def shown_labels(self) -> list[tuple[float, str]]:
        """The x and the text of as many labels as fit, always with the latest."""
        every = math.ceil(_LABEL_WIDTH / self.slot)
        return [(self.x(index), self.labels[index]) for index in range(len(self.labels) - 1, -1, -every)]

    def line(self, values: Sequence[Value]) -> str:
        """Return an SVG path through the values, broken where one is missing."""
        points = [None if value is None else f"{self.x(index)} {self.y(value)}" for index, value in enumerate(values)]
        return "".join("M" + "L".join(filter(None, run)) for is_known, run in groupby(points, bool) if is_known)
