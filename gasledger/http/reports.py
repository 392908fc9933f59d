"""A route for each report. They are made from the register in `services.reports`."""

from collections.abc import Callable
from inspect import Parameter as Argument
from inspect import signature
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from gasledger.http.access import reader
from gasledger.http.answers import answer, answer_page, list_type, page_type
from gasledger.http.inputs import AfterContract, AsOf, KnownAt, Limit, TheContext
from gasledger.http.schemas import answers
from gasledger.services.reports import BOOKS, REPORTS, Parameter, Report, report_page
from tariffs.base.values import MAX_NAME_LENGTH

router = APIRouter(prefix="/v1/reports", tags=["reports"], dependencies=[Depends(reader)])


def _add_route(report: Report[Any]) -> None:
    """Add GET /v1/reports/NAME, with a query parameter for each of the report's own."""
    class_name = f"{report.name.title().replace('-', '')}Report"
    if report.is_by_contract:
        result_type = page_type(class_name, report.json_key, report.row, cursor=str)
        description = f"{report.help} A page covers `limit` contracts."
    else:
        result_type, description = list_type(class_name, report.json_key, report.row), report.help
    router.add_api_route(
        f"/{report.name}",
        _endpoint(report, result_type),
        # A route's name is its operation's id, and `contracts` is another route's. The books keep their released ids.
        name=report.name.replace("-", "_") + ("" if report in BOOKS else "_report"),
        description=description,
        responses=answers(result_type),
    )


def _endpoint(report: Report[Any], result_type: type) -> Callable[..., Response]:
    def in_pages(
        *,
        context: TheContext,
        after: AfterContract = "",
        limit: Limit = 100,
        as_of: AsOf = None,
        known_at: KnownAt = None,
        **arguments: object,
    ) -> Response:
        page = report_page(context, report, as_of=as_of, known_at=known_at, after=after, limit=limit, **arguments)
        return answer_page(result_type, page)

    def whole(*, context: TheContext, as_of: AsOf = None, known_at: KnownAt = None, **arguments: Any) -> Response:
        page = report_page(context, report, as_of=as_of, known_at=known_at, **arguments)
        return answer(result_type(page.items, page.position))

    endpoint: Callable[..., Response] = in_pages if report.is_by_contract else whole
    # FastAPI reads the parameters from the signature, so the report's own take the place of **arguments.
    *common, _ = signature(endpoint).parameters.values()
    vars(endpoint)["__signature__"] = signature(endpoint).replace(parameters=[*map(_query, report.parameters), *common])
    return endpoint


def _query(parameter: Parameter) -> Argument:
    """Return a parameter that takes any text. The service parses it."""
    form = {"format": "date"} if parameter.metavar == "DATE" else None
    query = Query(alias=parameter.key, max_length=MAX_NAME_LENGTH, description=parameter.help, json_schema_extra=form)
    default = Argument.empty if parameter.required else None
    return Argument(parameter.name, Argument.KEYWORD_ONLY, default=default, annotation=Annotated[str | None, query])


for _report in REPORTS.values():
    _add_route(_report)
