"""One invoice, or one correction, as a PDF."""

from gasledger.documents.content import content_of
from gasledger.documents.sources import sources_of
from gasledger.documents.typesetter import typeset
from projections.queries.view import View


def invoice_pdf(view: View, number: int) -> bytes:
    """PDF/A-2b, and the same bytes from every view that has the invoice. Thread-safe.

    Raises NotFound for an unknown invoice, and ExtraMissing without `gasledger[pdf]`.
    """
    return typeset(content_of(sources_of(view, number)))
