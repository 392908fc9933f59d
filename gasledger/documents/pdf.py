"""One invoice, or one correction, as a PDF."""

from gasledger.documents.content import content_of
from gasledger.documents.sources import sources_of
from gasledger.documents.typesetter import typeset
from projections.queries.view import View


def invoice_pdf(view: View, number: int) -> bytes:
    """Return an invoice as PDF/A-2b. Every view that has the invoice gives the same bytes. Thread-safe.

    Raises NotFound for an unknown invoice, and ExtraMissing without `gasledger[pdf]`.
    """
    return typeset(content_of(sources_of(view, number)))
