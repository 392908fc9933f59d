"""Which terms bill a period in which a new version of the tariff begins (切替え)."""

from datetime import date
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from tariffs.base.months import ONE_DAY, month_of
from tariffs.clauses.base import Clause

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class Changeover(Clause):
    """How a version takes over from the one before it."""

    rule: Literal["period_end", "old_terms_first_bill", "split_by_days"] = Field(
        description="Which version bills the period in which this one begins: that of its last day, the old one for "
        "that month's first bill, or each for its days."
    )


def splits_by_days(version: "TariffVersion") -> bool:
    """Return whether a period that spans this version's first day is split by days."""
    return version.changeover is not None and version.changeover.rule == "split_by_days"


def is_on_old_terms(version: "TariffVersion", first_day: date, last_day: date, opens_contract: bool) -> bool:
    """Return whether a version leaves a period to the one before it, as the first bill in the month of the change."""
    if not (version.changeover and version.changeover.rule == "old_terms_first_bill"):
        return False
    effective = version.effective
    month = month_of(effective)
    if month_of(last_day) != month:
        return False
    # A contract that began under the new terms, or was read earlier that month, has no bill on the old ones.
    return first_day < effective if opens_contract else month_of(first_day - ONE_DAY) != month
