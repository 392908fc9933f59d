"""The months in which a seasonal tariff does not apply (適用期間外), and the general tariff bills instead."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import Field

from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message
from tariffs.base.months import add_months, month_number
from tariffs.base.steps import Held, Sheet
from tariffs.clauses.base import Clause, MonthNumbers

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class OffSeason(Clause):
    """These billing months are billed on the contract's general tariff, with its prices and its terms of payment."""

    months: MonthNumbers = Field(description="The billing months, 1 to 12, that the general tariff bills.")


def months_in_season(version: "TariffVersion") -> list[int]:
    """Return the numbers of the billing months that a version prices itself."""
    return [month for month in range(1, 13) if not (version.off_season and month in version.off_season.months)]


def is_off_season(version: "TariffVersion", month: str) -> bool:
    """Return whether a version leaves a billing month to the general tariff."""
    return version.off_season is not None and month_number(month) in version.off_season.months


def require_in_season(version: "TariffVersion", month: str) -> None:
    """Raise Held if a version has no prices for a billing month."""
    if is_off_season(version, month):
        detail = Message("hold.off_season", tariff=version.id, month=month)
        raise Held("off_season", detail, Message("remedy.ask_general_tariff"))


def first_in_season(version: "TariffVersion", month: str) -> str:
    """Return a billing month or, if it is in the off season, the first after it that is not."""
    while is_off_season(version, month):
        month = add_months(month, 1)
    return month


def less_off_season(sheet: Sheet, version: "TariffVersion", months: int, last_month: str) -> int:
    """Return how many of so many months, which end with `last_month`, are in season."""
    off = sum(is_off_season(version, add_months(last_month, -back)) for back in range(months))
    if not (off and version.off_season):
        return months
    label, formula = Label("step.remaining_months"), Formula("formula.less_off_season")
    return sheet.put(label, version.off_season.clause, formula, months - off, months=months, off=off)


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if no month is in season, or a penalty needs the tariff's own prices out of season."""
    if not version.off_season:
        return
    if not months_in_season(version):
        yield Message("tariff_check.never_in_season")
    penalties, peak_months = version.penalties, version.peak_season.months if version.peak_season else ()
    has_excess = penalties.max_hourly_excess or penalties.peak_season_excess or penalties.peak_time_excess
    if has_excess and set(peak_months) & set(version.off_season.months):
        yield Message("tariff_check.excess_off_season")
