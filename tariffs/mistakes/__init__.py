"""The likely mistakes in a valid tariff file. Each is only a warning, since an unusual tariff may mean it."""

from tariffs.base.arithmetic import exactly
from tariffs.mistakes import conditions, prices
from tariffs.mistakes.base import Mistake
from tariffs.schema.version import TariffVersion

__all__ = ["Mistake", "likely_mistakes"]


def likely_mistakes(version: TariffVersion) -> list[Mistake]:
    """Return what looks mistyped or misread in a version."""
    with exactly():
        return [mistake for find in (*prices.FINDERS, *conditions.FINDERS) for mistake in find(version)]
