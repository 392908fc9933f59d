"""The slip with which a customer pays at a convenience store (コンビニ払込票)."""

from datetime import date, timedelta

from gasledger.documents.figures import day, figure
from gasledger.documents.typesetter import ExtraMissing
from ledger.events.generated import InvoiceIssued
from ledger.events.receipts import StoreCodesRegistered
from projections.receipts.barcode import MAX_YEN, STAMP_FROM_YEN, Barcode
from tariffs.base.messages import Message


def barcode_for(
    codes: StoreCodesRegistered | None, invoice: InvoiceIssued, amount: int, pay_by: date | None, reissues: int
) -> Barcode | None:
    """Return the barcode that asks for an amount under an invoice's number, or None if stores cannot take it.

    Where the amount is not the invoice's total, it is taken to have the same share of tax.
    """
    if not codes or not 0 < amount <= MAX_YEN or invoice.total <= 0:
        return None
    return Barcode(
        issuer_code=codes.issuer_code,
        client_code=codes.client_code,
        invoice=invoice.number,
        reissues=reissues,
        last_day=pay_by + timedelta(codes.valid_days) if pay_by and codes.valid_days is not None else None,
        needs_stamp=amount - invoice.tax * amount // invoice.total >= STAMP_FROM_YEN,
        amount=amount,
    )


def slip_content(barcode: Barcode | None) -> dict[str, object] | None:
    """Return what a slip prints. Its bars are (left edge, width), in modules."""
    if barcode is None:
        return None
    try:
        import zint
    except ImportError:
        raise ExtraMissing(Message("document.extra_missing")) from None
    digits, symbol = barcode.digits, zint.Symbol()
    symbol.symbology, symbol.input_mode = zint.Symbology.GS1_128, zint.InputMode.GS1
    # At this scale a module is one unit wide.
    symbol.show_text, symbol.scale = False, 0.5
    symbol.encode(f"[{digits[:2]}]{digits[2:]}")
    symbol.buffer_vector()
    assert symbol.vector
    return {
        "bars": [(round(bar.x), round(bar.width)) for bar in symbol.vector.rectangles],
        "digits": [
            f"({digits[:2]}){digits[2:8]}-{digits[8:30]}",
            f"{digits[30:36]}-{digits[36]}-{digits[37:43]}-{digits[43]}",
        ],
        "amount": figure(barcode.amount),
        "invoice": str(barcode.invoice),
        "last_day": day(barcode.last_day) if barcode.last_day else None,
        "needs_stamp": barcode.needs_stamp,
    }
