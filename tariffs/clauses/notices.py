"""The clauses that leave a decision to the company. They raise notices, and change no amount."""

from typing import Annotated

from pydantic import Field

from tariffs.base.values import Flag, Positive, Record
from tariffs.clauses.base import Clause


class LowUsage(Clause):
    """A contract is not renewed after this many years in a row below the monthly average."""

    monthly_average_m3: Positive = Field(description="The average, in m³ a month, below which a year counts.")
    years: Annotated[int, Field(strict=True, ge=1, le=50)] = Field(
        description="How many such years in a row raise the notice."
    )


class Reapplication(Clause):
    """An application may be refused within a year of leaving the same tariff early. The flags widen that."""

    after_any_optional_tariff: Flag = Field(default=False, description="Whether leaving any optional tariff counts.")
    for_any_optional_tariff: Flag = Field(default=False, description="Whether applying for any optional tariff counts.")


class Notices(Record):
    """Clauses that leave a decision to the company."""

    lapse: Clause | None = None
    low_usage: LowUsage | None = None
    repeated_penalties: Clause | None = None
    reapplication: Reapplication | None = None
    early_switch: Clause | None = None
    arrears: Clause | None = None
    overlap: Clause | None = None
