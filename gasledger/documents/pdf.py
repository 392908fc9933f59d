"""Invoices and corrections as a PDF."""

from collections.abc import Sequence

from gasledger.documents.content import Content, content_of
from gasledger.documents.sources import SourceReader
from gasledger.documents.typesetter import typeset
from gasledger.documents.window import Window, configured_window
from projections.queries.view import View


def invoice_pdf(view: View, number: int) -> bytes:
    """Return an invoice as PDF/A-2b. Every view that has the invoice gives the same bytes. Thread-safe.

    Raises NotFound for an unknown invoice, and ExtraMissing without `gasledger[pdf]`.
    """
    return typeset_invoices([invoice_content(SourceReader(view, [number]), number)], configured_window())


def invoice_content(reader: SourceReader, number: int) -> Content:
    return content_of(reader.sources_of(number))


def typeset_invoices(contents: Sequence[Content], window: Window) -> bytes:
    """Return one PDF with these invoices, each from a new page."""
    return typeset({"documents": contents, "window": list(map(str, window))})
