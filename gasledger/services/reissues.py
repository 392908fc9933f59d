"""Reissuing an invoice whose particulars were wrong, such as a name or the registration number."""

from dataclasses import dataclass

from gasledger.services.context import Context
from gasledger.services.reasons import checked_reason
from ledger import clock
from ledger.errors import NotAllowed
from ledger.events.codec import encode
from ledger.events.generated import ContractForgotten, InvoiceIssued, InvoiceReissued
from ledger.history.contract import History
from ledger.store import fetch, issued, log_writer
from projections.account.recipients import draft_reissue
from projections.read_models.invoice_search import invoice_event, original_of
from scheduler.lock import job_lock
from tariffs.base.messages import Message
from tariffs.base.results import Json, as_json, codes, json_keys, when
from tariffs.base.values import quoted


@json_keys("number", "original", "contract", "is_new", *when("warnings", "warnings", codes("warnings")), "dry_run")
@dataclass(frozen=True, slots=True, kw_only=True)
class Reissue:
    """A reissue's `number`, and that of its `original`. It is not new if the same had been asked for before."""

    number: int
    original: int
    contract: str
    is_new: bool
    warnings: tuple[str, ...]
    dry_run: bool

    def to_json(self) -> Json:
        return as_json(self)


def reissue(context: Context, number: int, reason: str, dry_run: bool = False) -> Reissue:
    """Issue an invoice again under a new number, with the recipient and the issuer as they now stand.

    It posts nothing, and is safe to repeat. Raises NotFound, or NotAllowed if the customer has been forgotten.
    """
    context.sender.require_may_run_jobs()
    reason, view = checked_reason(reason), context.view()
    invoice = original_of(view, invoice_event(view, number)[1])
    # The job lock keeps a run from drafting a correction to the old recipient meanwhile.
    with job_lock(context.database) as connection, log_writer.appending(connection) as log:
        position = log.head.position
        history = History(invoice.contract, fetch.history(connection, invoice.contract, position))
        if history.of(ContractForgotten):
            raise NotAllowed(Message("reissue.forgotten", contract=quoted(invoice.contract)))
        reference = context.database.reference(connection, position)
        following = issued.next_invoice_number(connection, position)
        draft = draft_reissue(history, reference, invoice, following, clock.today(), reason, position)
        copies: list[InvoiceIssued | InvoiceReissued] = [invoice]
        copies += (earlier for earlier in history.of(InvoiceReissued) if earlier.original == invoice.number)
        last = max(copies, key=lambda copy: copy.number)
        is_same = (last.customer_event, last.issuer_event) == (draft.customer_event, draft.issuer_event)
        is_new = not (is_same and last.reason == reason)
        if is_new and not dry_run:
            log.write([encode(draft)], context.sender.name)
    return Reissue(
        number=draft.number if is_new else last.number,
        original=invoice.number,
        contract=invoice.contract,
        is_new=is_new,
        warnings=(Message("reissue.unchanged", number=last.number),) if is_new and is_same else (),
        dry_run=dry_run,
    )
