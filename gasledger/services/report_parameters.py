"""The arguments that reports take."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import TypeAdapter, ValidationError

from gasledger.services.typed import typed_day, typed_month
from ledger.errors import BadInput
from projections.books.journal import Days
from projections.queries import contract_list
from tariffs.base.messages import Message
from tariffs.base.months import first_day_of, last_day_of
from tariffs.base.validation import cause_of
from tariffs.base.values import Positive


@dataclass(frozen=True, slots=True, kw_only=True)
class Parameter:
    """An argument of a report, beside the `as_of` and `known_at` that all take."""

    # The keyword in Python.
    name: str
    # The command's flag without its dashes, and the name in a URL's query.
    key: str
    # Takes what a user typed or a program passed, and returns the value. Raises ValueError.
    parse: Callable[[Any], object]
    # The form of the value in --help, such as DATE.
    metavar: str
    # For --help and OpenAPI.
    help: str
    # For a form's field.
    label: Message
    required: bool = False


def _positive(value: object) -> Decimal:
    try:
        return TypeAdapter[Decimal](Positive).validate_python(value)
    except ValidationError as error:
        raise ValueError(cause_of(error.errors()[0])) from None


CONTRACT = Parameter(
    name="contract",
    key="contract",
    parse=str,
    metavar="TEXT",
    help="Only this contract's.",
    label=Message("report.contract"),
)
FROM = Parameter(
    name="date_from",
    key="from",
    parse=typed_day,
    metavar="DATE",
    help="From this day on.",
    label=Message("report.from"),
)
SEARCH = Parameter(
    name="search",
    key="search",
    parse=str,
    metavar="TEXT",
    help="Only contracts with this in their number, their supply point or their customer's name.",
    label=Message("report.search"),
)
TARIFF = Parameter(
    name="tariff",
    key="tariff",
    parse=str,
    metavar="TEXT",
    help="Only contracts on this tariff.",
    label=Message("report.tariff"),
)
STATUS = Parameter(
    name="status",
    key="status",
    parse=contract_list.parse_status,
    metavar="|".join(contract_list.STATUSES),
    help="Only contracts that are future, live or ended.",
    label=Message("report.status"),
)
DUE_BY = Parameter(
    name="due_by",
    key="due-by",
    parse=typed_day,
    metavar="DATE",
    help="Only meters whose read is due by this day.",
    label=Message("report.due_by"),
)
THROUGH = Parameter(
    name="through",
    key="through",
    parse=typed_day,
    metavar="DATE",
    help="The last day of the run; by default, today.",
    label=Message("report.through"),
)
TO = Parameter(
    name="date_to",
    key="to",
    parse=typed_day,
    metavar="DATE",
    help="Up to and including this day.",
    label=Message("report.to"),
)
MONTH = Parameter(
    name="month",
    key="month",
    parse=typed_month,
    metavar="YYYY-MM",
    help="Only this month.",
    label=Message("report.month"),
)
ISSUED_ON = Parameter(
    name="issued_on",
    key="day",
    parse=typed_day,
    metavar="DATE",
    help="Only what was issued on this day.",
    label=Message("report.issued_on"),
)
CALORIFIC_MJ = Parameter(
    name="calorific_mj",
    key="calorific-mj",
    parse=_positive,
    metavar="MJ",
    help="The calorific value (標準熱量) a m³, for the bills whose tariff and contract state none.",
    label=Message("report.calorific_mj"),
)
ACCOUNT = Parameter(
    name="account",
    key="account",
    parse=str,
    metavar="TEXT",
    help="Only the postings to this account, such as receivables.",
    label=Message("column.account"),
)
# A report that takes these passes them to `days_from`.
DAYS = (FROM, TO, MONTH)


def days_from(date_from: date | None = None, date_to: date | None = None, month: str | None = None) -> Days:
    """Return the days that all the given arguments allow. Raises BadInput if there is none."""
    days = Days(date_from or date.min, date_to or date.max)
    if month:
        days = Days(max(days.first, first_day_of(month)), min(days.last, last_day_of(month)))
    if days.first > days.last:
        raise BadInput(Message("report.backwards"))
    return days
