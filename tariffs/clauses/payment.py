"""When a bill must be paid (支払期限)."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import TYPE_CHECKING, Annotated, NamedTuple

from pydantic import AfterValidator, Field

from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY
from tariffs.base.steps import Held, Sheet
from tariffs.base.values import Name, quoted
from tariffs.clauses.base import Clause, Count
from tariffs.clauses.late_interest import LateInterest
from tariffs.clauses.late_surcharge import LateSurcharge

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


_SATURDAY = 5


def _day_of_year(text: str) -> str:
    """Check a day of the year that is written MM-DD."""
    try:
        return date.fromisoformat(f"2000-{text}").isoformat()[5:]
    except ValueError:
        raise ValueError(Message("tariff_check.day_of_year", value=quoted(text))) from None


DaysOfYear = Annotated[tuple[Annotated[Name, AfterValidator(_day_of_year)], ...], Field(max_length=60)]


class Payment(Clause):
    """The days allowed for payment, the days on which a deadline cannot fall, and the charge for paying late."""

    days: Count
    closed_days: DaysOfYear = ("12-31", "01-01", "01-02", "01-03")
    extra_closed_days: DaysOfYear = ()
    late_surcharge: LateSurcharge | None = None
    late_interest: LateInterest | None = None


class HolidayYear(NamedTuple):
    """One year's public holidays, and the event that published them."""

    days: frozenset[date]
    event: str


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if paying late would be charged twice."""
    if version.payment.late_surcharge and version.payment.late_interest:
        yield Message("tariff_check.two_late_charges")


def deadline(sheet: Sheet, payment: Payment, calendar: Mapping[int, HolidayYear], arose: date) -> date:
    """Return the deadline, moved on to the next working day. Raises Held if the calendar lacks its year."""
    day = counted = arose + ONE_DAY * payment.days
    closed = payment.closed_days + payment.extra_closed_days
    while True:
        if day.year not in calendar:
            raise Held(
                "holidays_missing",
                Message("hold.holidays_missing", year=day.year),
                Message("remedy.publish_holidays", year=day.year),
            )
        if day.weekday() < _SATURDAY and day not in calendar[day.year].days and day.isoformat()[5:] not in closed:
            break
        day += ONE_DAY
    formula = Formula("formula.deadline" if day == counted else "formula.deadline_on_holiday")
    events = (calendar[day.year].event,)
    return sheet.put(
        Label("step.pay_by"), payment.clause, formula, day, events, arose=arose, days=payment.days, counted=counted
    )
