"""The monthly notice of unit prices for customers (単位料金のお知らせ)."""

from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from gasledger.services.context import Context
from gasledger.services.quotes import circumstances_from, usage_from
from ledger.history.reference import Reference
from ledger.whole_file import replacing
from projections.queries import price_notice as query
from projections.queries.price_notice import NoticeRow, PriceNotice
from projections.queries.view import KnownAt, month_from

__all__ = ["STANDARD_USAGE_M3", "NoticeRequest", "NoticeRow", "PriceNotice", "notice", "notice_pdf", "write_notice_pdf"]

# A common figure. Each retailer has its own, and may give it.
STANDARD_USAGE_M3 = 30


class NoticeRequest(NamedTuple):
    """Which notice is wanted. `usage` in m³ and `terms` are the standard household's."""

    tariff: str
    month: str
    usage: int | str | Decimal = STANDARD_USAGE_M3
    terms: Mapping[str, object] | None = None


def notice(context: Context, request: NoticeRequest, known_at: KnownAt = None) -> PriceNotice:
    """Return a billing month's notice. Raises FigureMissing while a figure is not in."""
    return _notice(context.view(None, known_at).reference, request)


def notice_pdf(context: Context, request: NoticeRequest, known_at: KnownAt = None) -> bytes:
    """Return a billing month's notice as a PDF, in Japanese."""
    from gasledger.documents.price_notice import price_notice_pdf

    reference = context.view(None, known_at).reference
    return price_notice_pdf(_notice(reference, request), reference.issuer)


def write_notice_pdf(context: Context, request: NoticeRequest, path: Path, known_at: KnownAt = None) -> None:
    """Write a notice to a file, which appears only once it is whole."""
    document = notice_pdf(context, request, known_at)
    with replacing(path) as file:
        file.write(document)


def _notice(reference: Reference, request: NoticeRequest) -> PriceNotice:
    asked = circumstances_from({"month": month_from(request.month), "terms": request.terms or {}})
    return query.price_notice(reference, request.tariff, asked.month, usage_from(request.usage), asked.terms)
