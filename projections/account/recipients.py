"""Who is given a correction or a reissue of an invoice."""

from datetime import date

from ledger.events.base import GENERATED_PREFIX
from ledger.events.contract import ContractStarted, ContractTransferred, CustomerEvent, CustomerUpdated
from ledger.events.generated import InvoiceIssued, InvoiceReissued
from ledger.history.contract import History
from ledger.history.reference import Reference


def recipient_now(history: History, original: InvoiceIssued, day: date) -> CustomerEvent:
    """Return the details, on a day, of whoever was given an invoice or its last reissue.

    If the event that named them has been voided, it is the holder on the invoice's date.
    """
    reissues = [reissue for reissue in history.of(InvoiceReissued) if reissue.original == original.number]
    copies: list[InvoiceIssued | InvoiceReissued] = [original, *reissues]
    named = history.first_known(max(copies, key=lambda copy: copy.number).customer_event)
    stating: list[CustomerEvent] = [history.started, *history.of(ContractTransferred), *history.of(CustomerUpdated)]
    event = next((event for event in stating if history.first_known(event.id) == named), None)
    if not isinstance(event, ContractStarted | ContractTransferred):
        event = history.holder_on(event.date if event else original.date)
    return history.details_of(event, day)


def draft_reissue(
    history: History, reference: Reference, invoice: InvoiceIssued, number: int, day: date, reason: str, derived_at: int
) -> InvoiceReissued:
    """Return an invoice's reissue on a day, with the present issuer.

    It goes to the holder on the invoice's date as that is now known, with their present details. That of a correction
    goes where a further correction would.
    """
    if not history.exists:
        recipient = invoice.customer_event
    elif invoice.original:
        original = next(issued for issued in history.of(InvoiceIssued) if issued.number == invoice.original)
        recipient = recipient_now(history, original, day).id
    else:
        recipient = history.details_of(history.holder_on(invoice.date), day).id
    return InvoiceReissued(
        type="invoice_reissued",
        id=f"{GENERATED_PREFIX}reissue/{number}",
        contract=history.contract,
        date=invoice.date,
        reason=reason,
        number=number,
        original=invoice.number,
        subject=invoice.subject,
        issued_on=day,
        derived_at=derived_at,
        customer_event=recipient,
        issuer_event=reference.issuer.id if reference.issuer else None,
    )
