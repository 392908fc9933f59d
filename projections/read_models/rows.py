"""One contract's rows in the read models."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.contract import EligibilityLapsed
from projections.account.derive import Account
from projections.account.notices import Attention, acknowledged, held_charges, notices
from tariffs.base.months import ONE_DAY


class ContractRow(NamedTuple):
    contract: str
    tariff: str
    general_tariff: str | None
    customer_event: str
    supply_point: str | None
    start_date: date
    end_date: date | None
    end_cause: str | None
    ended_mid_year: bool
    acknowledged_notices: Sequence[str]


class BalanceRow(NamedTuple):
    contract: str
    charged: int
    invoiced: int
    paid: int
    refunded: int
    written_off: int
    balance: int
    oldest_unpaid_pay_by: date | None
    last_read: date | None
    read_expected_after: date | None
    # The day on which the contract ended, until its last read is in.
    last_read_due: date | None


class WorkRow(NamedTuple):
    """What tells a run whether it need look at a contract."""

    contract: str
    # A run through this day or later has something to do.
    due_from: date | None
    # No charge rests on a price or a tariff version from after this day.
    horizon: date
    tariffs: tuple[str, ...]


class Rows(NamedTuple):
    work: WorkRow
    contract: ContractRow | None
    balance: BalanceRow | None
    attention: list[Attention]
    # Worked out from a snapshot, and so with the contract's own row as it was.
    is_resumed: bool = False


def contract_row(account: Account) -> ContractRow:
    history = account.history
    started, ended = history.started, history.terminated
    return ContractRow(
        history.contract,
        started.tariff,
        history.timeline[-1].general_tariff,
        history.holder_on(date.max).id,
        started.supply_point,
        started.start,
        ended.date if ended else None,
        ended.cause if ended else None,
        account.years[-1].ended_by == "termination",
        tuple(sorted(acknowledged(account))),
    )


def balance_row(account: Account, newly_invoiced: int = 0) -> BalanceRow:
    history, last_read = account.history, account.last_read
    charged, invoiced, paid, refunded, written_off = account.totals
    invoiced += newly_invoiced
    oldest_unpaid = account.carried and account.carried.oldest_unpaid_pay_by
    for debt in account.allocation.debts:
        if debt.billed and (pay_by := debt.billed.charge.pay_by):
            oldest_unpaid = min(pay_by, oldest_unpaid or pay_by)
    finished = not history.exists or (history.terminated is not None and history.terminated.date == last_read)
    return BalanceRow(
        history.contract,
        charged,
        invoiced,
        paid,
        refunded,
        written_off,
        invoiced - paid + refunded - written_off,
        oldest_unpaid,
        last_read,
        None if finished else last_read or history.started.start - ONE_DAY,
        history.terminated.date if history.terminated and not finished else None,
    )


def rows_of(account: Account, due_from: date | None, newly_invoiced: int = 0) -> Rows:
    """`newly_invoiced` is the total of invoices that are about to be issued and that change nothing else."""
    history, balance = account.history, balance_row(account, newly_invoiced)
    if not history.exists:
        return Rows(WorkRow(history.contract, due_from, date.min, ()), None, balance, [])
    days = [history.timeline[-1].since, account.bills[-1].day if account.bills else balance.last_read or date.min]
    for lapse in history.of(EligibilityLapsed):
        days.append(lapse.date)
    work = WorkRow(history.contract, due_from, max(days), history.tariffs)
    is_resumed = account.carried is not None
    row = None if is_resumed else contract_row(account)
    return Rows(work, row, balance, held_charges(account) + notices(account), is_resumed)


def failed_rows(contract: str, detail: str) -> Rows:
    """A contract that cannot be worked out is set aside with its reason, and tried again by every run."""
    remedy = "a correction or void of the event named; `gasledger verify` shows whether the log was altered"
    failure = Attention(contract, "failed", "failed", date(1970, 1, 1), "failed", detail, remedy)
    return Rows(WorkRow(contract, date.min, date.max, ()), None, None, [failure])
