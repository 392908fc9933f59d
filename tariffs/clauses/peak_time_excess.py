"""The penalty for using too much of a day's gas in the peak hours (定時使用量超過精算額).

Its amount is `shared_formulas.general_difference` on the period's bill.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from tariffs.base.messages import Message
from tariffs.base.values import Positive
from tariffs.clauses.base import Clause, Hour
from tariffs.clauses.peak_season import require_peak_season

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class PeakTimeExcess(Clause):
    """The peak hours, and the largest share of a day's usage that may fall in them."""

    from_hour: Hour = Field(description="The hour at which the peak time begins.")
    to_hour: Hour = Field(description="The hour at which it ends.")
    limit_percent: Positive = Field(description="The most of a day's usage that may fall in it, in percent.")
    general_multiplier: Positive = Field(description="The bill is made up to this times the general bill.")

    @model_validator(mode="after")
    def _hours_in_order(self) -> Self:
        if self.from_hour >= self.to_hour:
            raise ValueError(Message("tariff_check.hours_order"))
        return self


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if the penalty lacks its peak season."""
    if version.penalties.peak_time_excess:
        yield from require_peak_season(version)
