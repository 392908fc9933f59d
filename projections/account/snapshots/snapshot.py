"""Making a contract's snapshots, and resuming from one if it still holds."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.collections import SupplyStopped
from ledger.events.generated import InvoiceIssued
from ledger.events.money import PaymentReceived
from ledger.history.contract import History
from ledger.history.effective_events import Recorded
from ledger.history.numbering import invoice_numbers
from ledger.history.reference import Reference
from projections.account.derive import Account
from projections.account.snapshots.affected_from import affected_from
from projections.account.snapshots.carried_state import CarriedState
from projections.account.snapshots.event_rules import changes_past_mandate, holds_after, is_needed
from projections.account.snapshots.summing_up import (
    latest_carried_state,
    optimistic_carried_state,
    splits_a_penalty_year,
)
from tariffs.base.months import ONE_DAY

# An optimistic one and a safe one.
MAX_SNAPSHOTS = 2


class Snapshot(NamedTuple):
    """A state made from the log up to `position`. Of those events, only the ones at `kept` are still needed."""

    position: int
    kept: list[int]
    carried: CarriedState


def snapshot_with(account: Account, carried: CarriedState, position: int) -> Snapshot:
    """Return the snapshot of a state, for an account that is known up to a position."""
    history, kept = account.history, []
    for at, event in history.effective_events:
        if at <= position and is_needed(event, carried):
            # A correction has the place of its first version among the events of one day.
            kept += [version.position for version in history.versions(event.id)] if event.corrects else [at]
    return Snapshot(position, kept, carried)


def snapshot_of(account: Account, position: int) -> Snapshot | None:
    """Return the account's latest safe snapshot, or None."""
    carried = latest_carried_state(account)
    return carried and snapshot_with(account, carried, position)


def snapshots_of(
    account: Account, position: int, drafts: Sequence[InvoiceIssued], used: Snapshot | None
) -> list[Snapshot]:
    """Return the snapshots to store, in the order in which to try them: the optimistic one, then the safe one.

    `used` is the snapshot that the account was resumed from, if any.
    """
    carried = optimistic_carried_state(account, drafts)
    snapshots = [snapshot_with(account, carried, position)] if carried else []
    if carried and used and used.carried.awaited_by and len(account.bills) == 1:
        # The bill that it awaited has been paid, so last month's optimistic snapshot is this month's safe one.
        snapshots.append(used)
    elif safe := snapshot_of(account, position):
        snapshots.append(safe)
    return snapshots


def resumed_history(
    contract: str, snapshot: Snapshot, recorded: Sequence[Recorded], reference: Reference, through: date | None
) -> History | None:
    """Return the history that goes with a snapshot's state, or None if the snapshot no longer holds.

    `recorded` has the snapshot's kept events and all later ones. `through` is the day of the run, if there is one.
    """
    position, _, carried = snapshot
    if through and through < carried.complete_on:
        return None
    needed, has_past_mandate = [], False
    for entry in recorded:
        at, event = entry
        if at > position:
            if not holds_after(event, carried):
                return None
            has_past_mandate = has_past_mandate or changes_past_mandate(event, carried)
        if at <= position or is_needed(event, carried):
            needed.append(entry)
    history = History(contract, needed)
    if has_past_mandate and any(reference.tariff(name).asks_for_mandate for name in history.tariffs):
        return None
    # After a stop of supply, even a much later change may end the contract year with the last summed-up bill.
    if history.of(SupplyStopped) and history.timeline[-1].since - ONE_DAY > carried.day:
        return None
    for tariff, day in affected_from(reference, position).items():
        if day <= carried.day and (tariff is None or tariff in history.tariffs):
            return None
    # A later version may have brought penalties to the tariff since the snapshot was made.
    if splits_a_penalty_year(history, reference, carried.day, carried.year_first_day):
        return None
    return history if _was_paid_in_time(carried, history) else None


def _was_paid_in_time(carried: CarriedState, history: History) -> bool:
    """Tell whether the bill that an optimistic state awaits was paid by its deadline. A safe state awaits none."""
    if not carried.awaited_by:
        return True
    # The bill is the oldest debt, so it gets every payment that does not name a later invoice.
    later_invoices, paid = invoice_numbers(history), 0
    for payment in history.of(PaymentReceived):
        if payment.date <= carried.awaited_by and payment.invoice not in later_invoices:
            paid += payment.amount
    ((_, owed),) = carried.unpaid
    return carried.credit + paid >= owed
