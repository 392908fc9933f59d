"""Moving a receipt in suspense to a contract, and erasing its payer."""

from typing import NamedTuple
from uuid import uuid4

from gasledger.services.browsing.events import lines_by_id
from gasledger.services.context import Context
from gasledger.services.events import append
from ledger.append.batch import Incoming
from ledger.append.write_path import Appended
from ledger.errors import NotAllowed, NotFound
from ledger.events.base import GENERATED_PREFIX
from ledger.events.codec import encode
from ledger.events.money import PaymentReceived
from ledger.events.receipts import RECEIPT, ReceiptForgotten
from ledger.store import log_writer, receipts
from ledger.store.contract_events import erase_at, refresh_statistics
from ledger.store.tables import personal_details
from projections.queries.view import View, can_be_stored
from projections.receipts.suspense import OpenReceipt, open_receipts
from tariffs.base.messages import Message
from tariffs.base.values import quoted


def open_receipt(view: View, receipt: str) -> OpenReceipt:
    """Return a receipt with what is left of it in suspense. Raises NotFound if nothing is."""
    if not (found := open_receipts(view, [receipt]) if can_be_stored(receipt) else []):
        raise NotFound(Message("receipt.nothing_left", receipt=quoted(receipt)))
    return found[0]


def assign_receipt(
    context: Context,
    receipt: str,
    contract: str,
    *,
    amount: int | None = None,
    invoice: int | None = None,
    id: str | None = None,
    dry_run: bool = False,
) -> Appended:
    """Move a receipt, or `amount` yen of it, to a contract. Its payer is then remembered for that contract.

    `id` becomes that of the payment. With one, an assignment that is sent again is a duplicate and changes nothing.
    """
    view = context.view()
    earlier = next((line.event for line in lines_by_id(view, [id])), None) if id else None
    if isinstance(earlier, PaymentReceived):
        # The first sending has changed what is left, and may have left nothing.
        day, left = earlier.date, earlier.amount
    else:
        found = open_receipt(view, receipt)
        day, left = found.receipt.date, found.left
    payment = {
        "type": "payment_received",
        "id": id or f"assigned/{uuid4()}",
        "contract": contract,
        "date": str(day),
        "amount": left if amount is None else amount,
        "invoice": invoice,
        "receipt": receipt,
    }
    return append(context, [Incoming("assign", 0, payment)], dry_run)


class ForgottenReceipt(NamedTuple):
    """`erased` is how many versions of the receipt lost their payer: none, if it was done before."""

    receipt: str
    erased: int


def forget_receipt(context: Context, receipt: str) -> ForgottenReceipt:
    """Erase a receipt's payer, who is then no longer remembered. Raises NotAllowed while the money is in suspense."""
    context.sender.require_may_run_jobs()
    with context.database.connection() as connection:
        with log_writer.appending(connection) as log:
            position = log.head.position
            linked = receipts.with_links(connection, [receipt], position) if can_be_stored(receipt) else []
            if not (versions := [entry for entry in linked if entry.event.type == RECEIPT]):
                raise NotFound(Message("receipt.unknown", receipt=quoted(receipt)))
            if open_receipts(View(context.database, position), [event.id for _, event in versions]):
                raise NotAllowed(Message("receipt.still_in_suspense", receipt=quoted(receipt)))
            if erased := erase_at(connection, [at for at, _ in versions]):
                name = f"{GENERATED_PREFIX}forgotten/{position}"
                record = ReceiptForgotten(type="receipt_forgotten", id=name, receipt=receipt, positions=tuple(erased))
                log.write([encode(record)], context.sender.name)
        refresh_statistics(connection, [personal_details])
    return ForgottenReceipt(receipt, len(erased))
