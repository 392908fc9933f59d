"""When a bill must be paid (支払期限)."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY, add_months, last_day_of, month_of
from tariffs.base.steps import Figure, Held, Sheet
from tariffs.base.validation import FieldError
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

    days: Count | None = Field(default=None, description="The days allowed, counted from the next day.")
    months_later: Annotated[int, Field(strict=True, ge=1, le=11)] | None = Field(
        default=None, description="In place of `days`: 1 for a deadline in the next month, 2 for the month after."
    )
    day_of_month: Annotated[int, Field(strict=True, ge=1, le=31)] | None = Field(
        default=None, description="The deadline's day in that month. In a shorter month it is the last day."
    )
    counted_from: Literal["read", "invoice"] = Field(
        default="read", description="Whether time runs from the read day (the default) or the invoice's day of issue."
    )
    closed_days: DaysOfYear = Field(
        default=("12-31", "01-01", "01-02", "01-03"),
        description="Days on which no deadline falls, as MM-DD; 31 December to 3 January by default.",
    )
    extra_closed_days: DaysOfYear = Field(default=(), description="More such days, as MM-DD.")
    late_surcharge: LateSurcharge | None = None
    late_interest: LateInterest | None = None

    @model_validator(mode="after")
    def _has_one_deadline(self) -> Self:
        given = self.days is not None, self.months_later is not None, self.day_of_month is not None
        if given == (False, False, False):
            raise FieldError("days", Message("input.required"))
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError(Message("tariff_check.one_deadline"))
        return self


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
    inputs: dict[str, Figure]
    if payment.months_later and payment.day_of_month:
        month_end = last_day_of(add_months(month_of(arose), payment.months_later))
        counted = month_end.replace(day=min(payment.day_of_month, month_end.day))
        inputs = {"months": payment.months_later, "day": counted.day}
        as_counted, moved = "formula.deadline_in_month", "formula.deadline_in_month_on_holiday"
    else:
        assert payment.days is not None
        counted, inputs = arose + ONE_DAY * payment.days, {"days": payment.days}
        as_counted, moved = "formula.deadline", "formula.deadline_on_holiday"
    day = counted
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
    formula = Formula(as_counted if day == counted else moved)
    events = (calendar[day.year].event,)
    return sheet.put(Label("step.pay_by"), payment.clause, formula, day, events, arose=arose, **inputs, counted=counted)
