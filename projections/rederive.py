"""Checks the events that the ledger wrote, by deriving each again from what was known when it was written."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

from ledger.audit import Broken
from ledger.events.base import ContractEvent, Event
from ledger.events.collections import ReminderIssued
from ledger.events.generated import ContractYearSettled, GeneratedEvent, InvoiceIssued, InvoiceReissued, UnitPricesFixed
from ledger.history.contract import History
from ledger.history.effective_events import Recorded
from ledger.history.numbering import NUMBERED_TYPES
from ledger.history.reference import Reference
from projections.account.anniversaries import draft_settlements
from projections.account.derive import derive
from projections.account.invoicing import draft_invoices
from projections.account.notices import notices
from projections.account.recipients import draft_reissue
from projections.account.snapshots.carried_state import NeedsReplay
from projections.account.snapshots.snapshot import Snapshot, resumed_history, snapshot_of
from projections.books.invoiced_bills import ReferenceAt
from projections.books.known_debts import known_debts
from projections.collections.arrears import Arrears
from projections.queries.prices import draft_month
from tariffs.base.messages import Message
from tariffs.base.values import quoted

_Derived = InvoiceIssued | ContractYearSettled
_Checked = _Derived | InvoiceReissued | ReminderIssued

# A number is given afterwards, and causes are only a pointer for people.
_FIELDS_NOT_DERIVED = {"number", "causes"}


class _Run(NamedTuple):
    """The events that one run wrote for a contract, each with its position, and what that run knew."""

    reference: Reference
    derived_at: int
    written: list[tuple[int, _Derived]]


def check_contract(contract: str, recorded: Sequence[Recorded], reference_at: ReferenceAt, after: int = 0) -> int:
    """Check a contract's invoices and settlements after a position, and return the number of those invoices.

    Raises Broken at the first that does not come out the same.
    """
    runs: dict[int, list[tuple[int, _Derived]]] = {}
    for position, event in recorded:
        if isinstance(event, _Derived):
            if position > after and not 0 < event.derived_at < position:
                raise Broken(position, Message("verify.rests_on_later_events", subject=_subject(position, event)))
            runs.setdefault(event.derived_at, []).append((position, event))
    # Each run is resumed from a snapshot made while checking the one before. No stored snapshot is trusted.
    snapshot: Snapshot | None = None
    for derived_at, written in runs.items():
        if written[-1][0] > after:
            run = _Run(reference_at(derived_at), derived_at, written)
            snapshot = _check_run(contract, recorded, run, snapshot)
    for position, event in recorded:
        if position > after and isinstance(event, InvoiceReissued):
            _check_reissue(position, event, recorded, reference_at)
        elif position > after and isinstance(event, ReminderIssued):
            _check_reminder(position, event, recorded, reference_at)
    return sum(position > after and event.type in NUMBERED_TYPES for position, event in recorded)


def _check_reissue(
    position: int, reissue: InvoiceReissued, recorded: Sequence[Recorded], reference_at: ReferenceAt
) -> None:
    known_at, drafts = min(reissue.derived_at, position - 1), {}
    history = History(reissue.contract, recorded[: _count_through(recorded, known_at)])
    for invoice in history.of(InvoiceIssued):
        if invoice.number == reissue.original:
            facts = reissue.number, reissue.issued_on, reissue.reason or "-", known_at
            drafts[reissue.id] = draft_reissue(history, reference_at(known_at), invoice, *facts)
    _compare([(position, reissue)], drafts, known_at)


def _check_reminder(
    position: int, reminder: ReminderIssued, recorded: Sequence[Recorded], reference_at: ReferenceAt
) -> None:
    known_at = min(reminder.derived_at, position - 1)
    history = History(reminder.contract, recorded[: _count_through(recorded, known_at)])
    reference = reference_at(known_at)
    drafts = Arrears(history, reference, known_debts(history, reference)).reminders_due(reminder.date, known_at)
    _compare([(position, reminder)], {draft.id: draft for draft in drafts}, known_at)


def _check_run(contract: str, recorded: Sequence[Recorded], run: _Run, snapshot: Snapshot | None) -> Snapshot | None:
    """Check what one run wrote, and return the snapshot from which to resume the next, if any."""
    reference, derived_at, written = run
    through, carried = max(event.through for _, event in written), None
    is_routine = not any(event.revision for _, event in written)
    end, resumed = _count_through(recorded, derived_at), None
    if snapshot and is_routine:
        kept = [recorded[_count_through(recorded, at) - 1] for at in snapshot.kept if at <= derived_at]
        later = recorded[_count_through(recorded, snapshot.position) : end]
        if resumed := resumed_history(contract, snapshot, [*kept, *later], reference, through):
            carried = snapshot.carried
    known = resumed.recorded if resumed else recorded[:end]
    run_day = through if any(isinstance(event, InvoiceIssued) for _, event in written) else None
    try:
        account = derive(History(contract, known, through), reference, carried, run_day)
    except NeedsReplay:
        return _check_run(contract, recorded, run, None)
    drafts: dict[str, _Derived] = {
        **{draft.id: draft for draft in draft_invoices(account, through, derived_at)},
        **{draft.id: draft for draft in draft_settlements(account, through, derived_at)},
    }
    _compare(written, drafts, derived_at)
    has_later_events = any(
        event.day > through
        for _, event in known
        if isinstance(event, ContractEvent) and not isinstance(event, GeneratedEvent)
    )
    if is_routine and not has_later_events and len(drafts) == len(written) and not notices(account):
        return snapshot_of(account, derived_at)
    return snapshot if carried else None


def _count_through(recorded: Sequence[Recorded], position: int) -> int:
    """Return how many of these events are at or before a position."""
    return bisect_right(recorded, position, key=attrgetter("position"))


def _compare(written: Sequence[tuple[int, _Checked]], drafts: Mapping[str, Event], derived_at: int) -> None:
    """Raise Broken at the first written event that differs from its draft, or has none."""
    for position, event in written:
        if (draft := drafts.get(event.id)) is None:
            cause = Message("verify.does_not_follow", subject=_subject(position, event), derived_at=derived_at)
            raise Broken(position, cause)
        for name, stated in vars(event).items():
            if name not in _FIELDS_NOT_DERIVED and stated != (derived := getattr(draft, name)):
                field = name
                if isinstance(stated, int):
                    field = Message("verify.field_with_figures", field=name, stated=stated, derived=str(derived))
                cause = Message("verify.differs", subject=_subject(position, event), field=field, derived_at=derived_at)
                raise Broken(position, cause)


def _subject(position: int, event: _Checked) -> Message:
    contract = quoted(event.contract)
    if isinstance(event, ReminderIssued):
        return Message("verify.reminder", day=event.date, contract=contract, position=position)
    if isinstance(event, InvoiceIssued | InvoiceReissued):
        return Message("verify.invoice", number=event.number, contract=contract, position=position)
    return Message("verify.settlement", day=event.date, contract=contract, position=position)


def check_prices(shared: Sequence[Recorded], reference_at: ReferenceAt, after: int = 0) -> None:
    """Check the unit prices fixed after a position. Raises Broken at the first that do not come out the same."""
    for position, event in shared:
        if (
            position > after
            and isinstance(event, UnitPricesFixed)
            and not _prices_follow(position, event, reference_at)
        ):
            cause = Message(
                "verify.prices_do_not_follow",
                tariff=event.tariff,
                month=event.month,
                position=position,
                derived_at=event.derived_at,
            )
            raise Broken(position, cause)


def _prices_follow(position: int, event: UnitPricesFixed, reference_at: ReferenceAt) -> bool:
    reference = reference_at(min(event.derived_at, position - 1))
    for published in reference.tariff(event.tariff).versions:
        if published.version.effective == event.version:
            return draft_month(reference, published, event.month, event.derived_at) == event
    return False
