"""What a report is, and how its rows are asked for. The reports themselves are in `reports`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from gasledger.services.context import Context
from gasledger.services.freshness import freshened
from gasledger.services.paging import Page
from gasledger.services.report_parameters import CONTRACT, SEARCH, Parameter
from ledger.errors import BadInput
from projections.account.notices import NO_CONTRACT
from projections.queries.view import AsOf, KnownAt, View
from projections.read_models.contracts import contract_page
from tariffs.base.messages import Message, located
from tariffs.base.validation import message_of, with_suggestion
from tariffs.base.values import quoted

Row = TypeVar("Row")

_MATCHES_A_QUERY = 50_000


@dataclass(frozen=True, slots=True, kw_only=True)
class Report(Generic[Row]):
    """A table that is worked out from a view of the ledger."""

    name: str
    title: Message
    # For --help and OpenAPI.
    help: str
    # A NamedTuple whose fields each have a Heading.
    row: type[Row]
    # Called as rows(view, **arguments), with None for each argument that was not given. If the report takes CONTRACT,
    # it is called with `contracts` in its place: a list of ids, or None for all. Such a report can be read in pages.
    # It may also take SEARCH, which narrows `contracts` and is not passed on.
    rows: Callable[..., Iterable[Row]]
    parameters: tuple[Parameter, ...] = ()
    # What to say when there is no row.
    empty: Message
    # A sentence under the table, for a report that is short enough to be held whole.
    footer: Callable[[Sequence[Row]], Message] | None = None
    # Whether it may have rows of NO_CONTRACT, which its first page then begins with.
    has_rows_of_no_contract: bool = False
    # The key of the rows in the HTTP answer.
    json_key: str = "rows"

    def row_type(self, first: Sequence[Row]) -> type:
        """Return the class of these rows. It may be a subclass of `row` that has further columns."""
        return type(first[0]) if first else self.row

    @property
    def is_by_contract(self) -> bool:
        return CONTRACT in self.parameters


def report_rows(
    context: Context, report: Report[Row], *, as_of: AsOf = None, known_at: KnownAt = None, **arguments: object
) -> Iterator[Row]:
    """Return all the rows of a report. `arguments` are by each parameter's `name`, as text or as values."""
    view = context.view(as_of, known_at)
    checked, words = _checked(view, report, arguments)
    if words:
        checked["contracts"] = list(_matching(view, words))
    return iter(report.rows(view, **checked))


def _matching(view: View, words: str) -> Iterator[str]:
    after: str | None = ""
    while after is not None:
        contracts, after = contract_page(view, after, _MATCHES_A_QUERY, words)
        yield from contracts


def report_page(
    context: Context,
    report: Report[Row],
    *,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    after: str = "",
    limit: int = 100,
    **arguments: object,
) -> Page[Row, str]:
    """Return the rows of the `limit` contracts after `after`. A report that is not by contract has only one page."""
    view, following = context.view(as_of, known_at), None
    checked, words = _checked(view, report, arguments)
    if report.is_by_contract and checked["contracts"] is None:
        page, following = contract_page(view, after, limit, words)
        checked["contracts"] = [NO_CONTRACT, *page] if report.has_rows_of_no_contract and not after else page
    return Page(list(report.rows(view, **checked)), following, view.position)


def _checked(view: View, report: Report[Any], arguments: dict[str, object]) -> tuple[dict[str, Any], str | None]:
    """Return the keyword arguments of `report.rows`, and the words to search for, if any.

    Raises BadInput, or NotFound for an unknown contract.
    """
    names = [parameter.name for parameter in report.parameters]
    if unknown := [name for name in arguments if name not in names]:
        cause = Message("report.unknown_parameter", report=report.name, name=quoted(unknown[0]))
        raise BadInput(with_suggestion(cause, unknown[0], names))
    checked = {parameter.name: _parsed(parameter, arguments.get(parameter.name)) for parameter in report.parameters}
    if report.is_by_contract:
        contract = checked.pop(CONTRACT.name)
        view.with_known(contract)
        checked["contracts"] = None if contract is None else [contract]
    if words := checked.pop(SEARCH.name, None):
        if checked["contracts"]:
            raise BadInput(Message("report.contract_or_search"))
        freshened(view)
    return checked, words


def _parsed(parameter: Parameter, given: object) -> Any:
    if given is None and parameter.required:
        raise BadInput(located(parameter.key, Message("input.required")))
    try:
        return None if given is None else parameter.parse(given)
    except ValueError as error:
        raise BadInput(located(parameter.key, message_of(error))) from None
