"""Finding the average prices that may have been mistyped."""

from collections.abc import Container, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from tariffs.base.arithmetic import plain
from tariffs.base.messages import Message
from tariffs.base.months import add_months
from tariffs.base.values import quoted

LOWEST_YEN, HIGHEST_YEN = 10_000, 400_000

# A commodity, a billing month and yen a tonne: what an operator confirms.
PriceFigure = tuple[str, str, Decimal]


class Average(NamedTuple):
    """One commodity's yen a tonne for a billing month, and the ids of the events that give it."""

    commodity: str
    month: str
    yen: Decimal
    events: tuple[str, ...]

    @property
    def figure(self) -> PriceFigure:
        return self.commodity, self.month, self.yen

    @property
    def description(self) -> Message:
        events = [quoted(event) for event in self.events]
        return Message("price.average", commodity=self.commodity, month=self.month, yen=f"{self.yen:,f}", events=events)

    def is_near(self, earlier: "Average") -> bool:
        """Tell whether this is from half to double an earlier average."""
        return earlier.yen <= self.yen * 2 and self.yen <= earlier.yen * 2


class Doubt(NamedTuple):
    """An average that is far from an `earlier` one or, if that is None, outside the usual range."""

    average: Average
    earlier: Average | None = None

    @property
    def detail(self) -> Message:
        average = self.average.description
        if self.earlier is None:
            return Message("price.out_of_range", average=average, lowest=LOWEST_YEN, highest=HIGHEST_YEN)
        code = "price.more_than_double" if self.average.yen > self.earlier.yen else "price.less_than_half"
        return Message(code, average=average, earlier=self.earlier.description)

    @property
    def remedy(self) -> Message:
        commodity, month, yen = self.average.figure
        return Message("price.correct_or_confirm", commodity=commodity, month=month, yen=plain(yen))


def doubts_among(averages: Iterable[Average], confirmed: Container[PriceFigure]) -> Iterator[Doubt]:
    """Yield the doubts among one commodity's averages, which must be in order of month.

    Each is compared with the last that was not in doubt, so the month after a mistyped one is not blamed for it. In
    90,000, 190,000, 91,000 only the second is in doubt. A missing month ends the comparing.
    """
    before: Average | None = None
    trusted: Average | None = None
    for average in averages:
        if before and add_months(before.month, 1) != average.month:
            before = trusted = None
        if average.figure not in confirmed and (doubt := _doubt(average, before, trusted)):
            yield doubt
        else:
            trusted = average
        before = average


def _doubt(average: Average, before: Average | None, trusted: Average | None) -> Doubt | None:
    if not LOWEST_YEN <= average.yen <= HIGHEST_YEN:
        return Doubt(average)
    if before is None or trusted is None or average.is_near(trusted):
        return None
    # A price that stays at its new level is sound. One mistyped month of statistics enters three averages, though, so
    # two averages that share an event do not vouch for each other.
    if average.is_near(before) and set(average.events).isdisjoint(before.events):
        return None
    return Doubt(average, trusted)
