"""The list of contracts (契約一覧), with what an office looks a contract up for."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Annotated, Any, Literal, NamedTuple, get_args

from ledger.errors import NotFound
from ledger.history.contract import History
from ledger.history.metering import measure
from ledger.history.reference import Reference
from projections.read_models.contracts import worked_out_summary
from tariffs.base.columns import Heading
from tariffs.base.messages import Message
from tariffs.base.validation import with_suggestion
from tariffs.base.values import quoted

Status = Literal["future", "live", "ended"]
STATUSES: tuple[Status, ...] = get_args(Status)


class ListedContract(NamedTuple):
    """A contract as it stands on a day. `balance` is what has been invoiced and is unpaid; negative is a credit."""

    contract: Annotated[str, Heading("column.contract")]
    customer: Annotated[str, Heading("column.customer")]
    address: Annotated[str | None, Heading("column.address")]
    supply_point: Annotated[str | None, Heading("column.supply_point")]
    meters: Annotated[str, Heading("column.meters")]
    tariff: Annotated[str, Heading("column.tariff")]
    status: Annotated[Status, Heading("column.status")]
    start: Annotated[date, Heading("column.start")]
    end: Annotated[date | None, Heading("column.end")]
    last_read: Annotated[date | None, Heading("column.last_read")]
    balance: Annotated[int, Heading("column.invoiced_balance")]
    not_invoiced: Annotated[int | None, Heading("column.not_invoiced")]


def parse_status(value: object) -> Status:
    """Return the status that a user named. Raises ValueError."""
    for status in STATUSES:
        if value == status:
            return status
    raise ValueError(Message("cell.not_a_choice", value=quoted(value), choices=STATUSES))


def status_tests(start: Any, end: Any, day: date) -> list[tuple[Any, Status]]:
    """Return the rule for a contract's status on a day: that of the first test that holds, or else "live".

    `start` and `end` are dates, or the columns of a query.
    """
    return [(start > day, "future"), (end < day, "ended")]


def listed_contracts(
    histories: Iterable[History], reference: Reference, day: date, tariff: str | None, status: Status | None
) -> Iterator[ListedContract]:
    """Return the contracts as they stand on a day, of one tariff or status if given. Raises NotFound for a tariff."""
    if tariff is not None and tariff not in reference.tariffs:
        raise NotFound(
            with_suggestion(Message("report.unknown_tariff", name=quoted(tariff)), tariff, reference.tariffs)
        )
    rows = (_listed(history, reference, day) for history in histories if history.exists)
    return (row for row in rows if tariff in (None, row.tariff) and status in (None, row.status))


def _listed(history: History, reference: Reference, day: date) -> ListedContract:
    summary, customer = worked_out_summary(history, reference), history.customer_on(day).customer
    tests = status_tests(summary.start, summary.end or date.max, day)
    return ListedContract(
        contract=history.contract,
        customer=customer.name,
        address=customer.address,
        supply_point=summary.supply_point,
        meters=", ".join(slot.meter for slot in measure(history).slots),
        tariff=history.tariff_on(day),
        status=next((status for holds, status in tests if holds), "live"),
        start=summary.start,
        end=summary.end,
        last_read=summary.last_read,
        balance=summary.balance,
        not_invoiced=summary.not_invoiced,
    )
