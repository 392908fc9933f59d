"""Routes on tariffs and their prices."""

from typing import Annotated, Any, NamedTuple, Self

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field, WithJsonSchema, model_validator

from gasledger.http.access import reader
from gasledger.http.answers import answer, json_response, pdf_response
from gasledger.http.inputs import AsOf, KnownAt, TheContext, documented_body, record_of
from gasledger.http.schemas import answers, answers_file
from gasledger.services import price_notices
from gasledger.services import quotes as quote_service
from gasledger.services import tariffs as tariff_service
from gasledger.services.context import Context
from gasledger.services.price_notices import STANDARD_USAGE_M3, NoticeRequest, PriceNotice
from gasledger.services.quotes import Question, Quote, draft_in, terms_from, usages_from
from gasledger.services.tariff_files import tariff_schema
from gasledger.services.types import TariffSummary, UnitPrices
from tariffs.base.messages import Message
from tariffs.base.values import Name
from tariffs.schema.examples import QuoteCircumstances

router = APIRouter(prefix="/v1", tags=["tariffs"], dependencies=[Depends(reader)])


class TariffsList(NamedTuple):
    tariffs: list[TariffSummary]


_FIGURE = {"type": ["number", "string"]}


class QuoteRequest(QuoteCircumstances):
    """A published tariff or a draft, the usages, and the circumstances."""

    tariff: Name | None = Field(default=None, description="The id of a published tariff.")
    draft: Annotated[str, Field(strict=True)] | None = Field(default=None, description="The text of a tariff file.")
    usage: Annotated[Any, WithJsonSchema({"anyOf": [_FIGURE, {"type": "array", "items": _FIGURE}]})] = Field(
        description='m³: a figure or a range such as "0-100/5", or a list of them.'
    )
    known_at: Annotated[int, Field(strict=True)] | Name | None = Field(default=None, description="Record time.")

    @model_validator(mode="after")
    def _names_one_tariff(self) -> Self:
        if (self.tariff is None) == (self.draft is None):
            raise ValueError(Message("quote.tariff_or_draft"))
        return self


class QuoteList(NamedTuple):
    quotes: list[Quote]


_QUOTE_BODY = documented_body(
    QuoteRequest, {"tariff": "tsuyama-fuel-cell", "month": "2024-05", "usage": [30], "average_price": 98_000}
)


@router.get("/tariffs", responses=answers(TariffsList))
def tariffs(context: TheContext, as_of: AsOf = None, known_at: KnownAt = None) -> Response:
    """Every version of every tariff, whatever `as_of` is."""
    return answer(TariffsList(tariff_service.tariff_list(context, known_at)))


@router.get("/tariffs/{tariff}", responses=answers(dict[str, Any]))
def one_tariff(context: TheContext, tariff: str, as_of: AsOf = None, known_at: KnownAt = None) -> Response:
    """The version in force today, or on `as_of`, with the keys of a tariff file."""
    version = tariff_service.tariff_version(context, tariff, as_of, known_at)
    return json_response(version.model_dump(mode="json", exclude_none=True))


@router.get("/tariffs/{tariff}/prices/{month}", responses=answers(UnitPrices))
def prices(context: TheContext, tariff: str, month: str, known_at: KnownAt = None) -> Response:
    """The unit prices of a billing month; 404 with the code `prices_missing` while a figure is not in."""
    return answer(tariff_service.prices(context, tariff, month, known_at))


def _notice_request(
    tariff: str,
    month: str,
    usage: Annotated[str, Query(description="A standard household's m³ a month.")] = str(STANDARD_USAGE_M3),
    terms: Annotated[str | None, Query(description="Its terms, as JSON.")] = None,
) -> NoticeRequest:
    return NoticeRequest(tariff, month, usage, terms_from(terms, "terms"))


WantedNotice = Annotated[NoticeRequest, Depends(_notice_request)]


@router.get("/tariffs/{tariff}/prices/{month}/notice", responses=answers(PriceNotice))
def price_notice(context: TheContext, wanted: WantedNotice, known_at: KnownAt = None) -> Response:
    """The notice for customers (単位料金のお知らせ), with the change for a standard household."""
    return answer(price_notices.notice(context, wanted, known_at))


@router.get(
    "/tariffs/{tariff}/prices/{month}/notice/pdf", response_class=Response, responses=answers_file("application/pdf")
)
def price_notice_pdf(context: TheContext, wanted: WantedNotice, known_at: KnownAt = None) -> Response:
    """That notice in Japanese. Needs the extra `gasledger[pdf]`."""
    return pdf_response("price-notice", price_notices.notice_pdf(context, wanted, known_at))


@router.get("/tariff-schema", responses=answers(dict[str, Any]))
def schema_of_tariff_files() -> Response:
    """The JSON Schema of a tariff file."""
    return json_response(tariff_schema())


@router.post("/quotes", responses=answers(QuoteList), openapi_extra=_QUOTE_BODY)
async def quote(request: Request, context: TheContext) -> Response:
    """What a month would cost at each usage, under a published tariff or a draft. Nothing is stored."""
    return await run_in_threadpool(_answer_quote, context, await record_of(request, QuoteRequest))


def _answer_quote(context: Context, asked: QuoteRequest) -> Response:
    question = Question(asked.tariff or draft_in(asked.draft or ""), usages_from(asked.usage), asked)
    return answer(QuoteList(quote_service.quote(context, question, asked.known_at)))
