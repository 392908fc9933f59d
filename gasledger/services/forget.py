"""Erases the personal details of a contract that has ended and is settled."""

from ledger import clock
from ledger.database import Database
from ledger.errors import NotAllowed
from ledger.events.base import GENERATED_PREFIX
from ledger.events.codec import encode
from ledger.events.generated import ContractForgotten
from ledger.history.contract import History
from ledger.postgres.connection import driver
from ledger.store import event_log, fetch
from projections.account.derive import Account, derive
from projections.account.invoicing import draft_invoices
from projections.queries.view import View, can_be_stored
from scheduler.jobs.refresh import copy_the_log
from scheduler.lock import job_lock
from tariffs.base.values import quoted

_ERASE = """
    DELETE FROM personal_details WHERE position IN (SELECT position FROM events WHERE contract = %s) RETURNING position
"""


def forget(database: Database, contract: str, actor: str) -> int:
    """Returns how many events lost their details: none, if that was done before."""
    with job_lock(database) as connection:
        with event_log.appending(connection) as log:
            position, today = log.head.position, clock.today()
            recorded = fetch.history(connection, contract, position) if can_be_stored(contract) else []
            # One that was voided whole still has details, and is as good as ended.
            history = History(contract, recorded) if recorded else View(database, position).history(contract)
            if why := _why_not(derive(history, database.reference(connection, position)), position):
                raise NotAllowed(f"contract {quoted(contract)} cannot be forgotten: {why}")
            erased = sorted(row[0] for row in driver(connection).execute(_ERASE, [contract]))
            if erased:
                name = f"{GENERATED_PREFIX}forgotten/{position}"
                record = ContractForgotten(
                    type="contract_forgotten", id=name, contract=contract, date=today, positions=tuple(erased)
                )
                log.write([encode(record)], actor)
        copy_the_log(connection)
    return len(erased)


def _why_not(account: Account, position: int) -> str | None:
    ended = account.history.terminated
    if account.history.exists and not ended:
        return "it has not ended"
    if ended and account.last_read != ended.date:
        return f"its last read, on {ended.date}, is not in"
    if held := [charge.key for charge in account.charges if charge.hold]:
        return f"{held[0]} is held"
    if draft_invoices(account, clock.today(), position):
        return "it has charges that are not invoiced yet; `gasledger run` issues them"
    if balance := account.charged - account.settled:
        return f"{balance:,} yen is unpaid" if balance > 0 else f"{-balance:,} yen of credit has not been refunded"
    return None
