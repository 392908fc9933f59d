"""A likely mistake, and the tests that many fields share."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from tariffs.base.messages import Message
from tariffs.base.steps import shown


class Mistake(NamedTuple):
    """A field, spelled as in `volume.rates[0].unit_yen`, and why it looks wrong."""

    field: str
    cause: Message


def outside(field: str, figure: int | Decimal | None, lowest: int | str, highest: int | str) -> Iterator[Mistake]:
    """Yield a mistake if a figure is given and is not in its usual range."""
    low, high = Decimal(lowest), Decimal(highest)
    if figure is not None and not low <= figure <= high:
        yield Mistake(field, Message("mistake.unusual", value=shown(figure), lowest=shown(low), highest=shown(high)))


def ends_of_a_season(field: str, months: Sequence[int] | None) -> Iterator[Mistake]:
    """Yield a mistake if two months that are not neighbours are listed, as [12, 3] for December to March."""
    if months and len(months) == 2 and (months[0] - months[1]) % 12 not in (1, 11):
        yield Mistake(field, Message("mistake.two_months", first=months[0], last=months[1]))
