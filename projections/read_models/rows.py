"""One contract's rows in all the account tables."""

import logging
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ledger.errors import LedgerError
from ledger.history.supply_spans import SupplySpan
from ledger.store.issued import MAX_BIGINT
from projections.account.derive import Account
from projections.account.notices import Attention, held_charges, notices
from projections.account.snapshots.event_rules import has_new_terms_or_details
from projections.double_billing import billed_spans
from projections.read_models.balances import BalanceRow, balance_row
from projections.read_models.contracts import ContractRow, contract_row
from projections.read_models.work_state import WorkRow, work_row
from tariffs.base.messages import Message
from tariffs.base.steps import Held

# A failure belongs to no day, but every item of the attention list has one.
_NO_DAY = date(1970, 1, 1)

_log = logging.getLogger("gasledger.jobs")


class Rows(NamedTuple):
    work: WorkRow
    contract: ContractRow | None
    balance: BalanceRow | None
    attention: list[Attention]
    # Whether it was worked out from a snapshot. The stored spans then stay as they are. So does the stored row in
    # `contracts`, if `contract` is None.
    is_resumed: bool = False
    spans: Sequence[SupplySpan] = ()


def rows_of(account: Account, due_from: date | None, newly_invoiced: int = 0) -> Rows:
    """Return an account's rows. `newly_invoiced` adds invoices that are about to be issued and change nothing else.

    Raises LedgerError for a total that its column cannot hold, since storing it would fail other contracts' rows too.
    """
    work, balance = work_row(account, due_from), balance_row(account, newly_invoiced)
    if (largest := balance.largest_total) > MAX_BIGINT:
        raise LedgerError(Message("limit.contract_total", amount=largest, limit=MAX_BIGINT))
    if not account.history.exists:
        return Rows(work, None, balance, [])
    items = held_charges(account) + notices(account)
    if account.carried:
        row = contract_row(account) if has_new_terms_or_details(account.history) else None
        return Rows(work, row, balance, items, is_resumed=True)
    return Rows(work, contract_row(account), balance, items, spans=billed_spans(account))


def cause_of_failure(contract: str, error: Exception) -> str:
    """Return what to tell a person about an error in working out a contract."""
    if isinstance(error, Held):
        return Message("query.figure_missing", detail=error.hold.detail, remedy=error.hold.remedy)
    if isinstance(error, LedgerError):
        return error.message
    _log.debug("contract %r failed", contract, exc_info=error)
    return Message("job.calculation_failed", kind=type(error).__name__, error=str(error))


def failed_rows(contract: str, detail: str) -> Rows:
    """Return the rows of a contract that cannot be worked out. They list it as failed, and every run tries it again."""
    failure = Attention(
        contract=contract,
        kind="failed",
        key="failed",
        date=_NO_DAY,
        reason="failed",
        detail=detail,
        remedy=Message("attention.failed_remedy"),
    )
    return Rows(WorkRow(contract, due_from=date.min, horizon=date.max, tariffs=()), None, None, [failure])
