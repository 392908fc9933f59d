"""Erasing the personal details of a contract that has ended and is paid in full."""

from typing import NamedTuple

from gasledger.services.context import Context
from ledger import clock
from ledger.errors import NotAllowed
from ledger.events.base import GENERATED_PREFIX
from ledger.events.codec import encode
from ledger.events.generated import ContractForgotten
from ledger.events.money import PaymentReceived
from ledger.history.contract import History
from ledger.history.debits import outstanding_debits
from ledger.postgres.connection import Connection
from ledger.store import fetch, log_writer, receipts
from ledger.store.contract_events import erase_at, refresh_statistics
from ledger.store.tables import personal_details
from projections.account.derive import Account, derive
from projections.account.invoicing import draft_invoices
from projections.queries.view import View, can_be_stored
from projections.read_models import customers, writer
from scheduler.jobs.refresh import copy_the_log
from scheduler.lock import job_lock
from tariffs.base.messages import Message
from tariffs.base.values import quoted


class Forgotten(NamedTuple):
    """`erased` is how many events lost their personal details: none, if it was done before."""

    contract: str
    erased: int


def forget(context: Context, contract: str) -> Forgotten:
    """Erase a contract's personal details. Raises NotAllowed unless it has ended and is paid in full."""
    context.sender.require_may_run_jobs()
    database, actor = context.database, context.sender.name
    with job_lock(database) as connection:
        # Caught up first, so that little is left to copy while appends wait.
        copy_the_log(connection)
        with log_writer.appending(connection) as log:
            position, today = log.head.position, clock.today()
            recorded = fetch.history(connection, contract, position) if can_be_stored(contract) else []
            # One that was voided whole still has details, and is as good as ended.
            history = History(contract, recorded) if recorded else View(database, position).history(contract)
            if why := _why_not(derive(history, database.reference(connection, position)), position):
                raise NotAllowed(Message("forget.refused", contract=quoted(contract), cause=why))
            erased = erase_at(connection, [*(at for at, _ in recorded), *_receipts_of(connection, history, position)])
            if erased:
                name = f"{GENERATED_PREFIX}forgotten/{position}"
                record = ContractForgotten(
                    type="contract_forgotten", id=name, contract=contract, date=today, positions=tuple(erased)
                )
                log.write([encode(record)], actor)
                # In the same transaction, so that no interruption can leave the details in a read model.
                writer.copy_the_log(connection, log.head.position)
        refresh_statistics(connection, [personal_details, customers.table])
    return Forgotten(contract, len(erased))


def _receipts_of(connection: Connection, history: History, position: int) -> list[int]:
    """Return the positions of every version of the receipts that were moved to a contract. They name its payer."""
    named = {payment.receipt for payment in history.of(PaymentReceived) if payment.receipt}
    return [at for at, _ in receipts.with_links(connection, named, position)]


def _why_not(account: Account, position: int) -> Message | None:
    """Return what still keeps a contract from being forgotten, or None."""
    ended = account.history.terminated
    if account.history.exists and not ended:
        return Message("forget.not_ended")
    if ended and account.last_read != ended.date:
        return Message("forget.last_read_missing", day=ended.date)
    if held := [charge.key for charge in account.charges if charge.status == "held"]:
        return Message("forget.held", key=held[0])
    if draft_invoices(account, clock.today(), position):
        return Message("forget.not_invoiced")
    if debits := outstanding_debits(account.history, account.reference.cancelled_requests):
        return Message("forget.debit_outstanding", request=debits[0].request)
    if balance := account.balance:
        return Message("forget.unpaid" if balance > 0 else "forget.not_refunded", yen=abs(balance))
    return None
