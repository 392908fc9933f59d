"""Derives what the ledger wrote again, from what was known when it wrote it."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ledger.audit import Broken
from ledger.events.base import ContractEvent, Event
from ledger.events.generated import ContractYearSettled, GeneratedEvent, InvoiceIssued, UnitPricesFixed
from ledger.history.contract import History
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from projections.account.anniversaries import draft_settlements
from projections.account.derive import derive
from projections.account.invoicing import draft_invoices
from projections.account.notices import notices
from projections.account.snapshots.snapshot import Snapshot, resumed, snapshot_of
from projections.queries.prices import draft_month
from tariffs.base.values import quoted

ReferenceAt = Callable[[int], Reference]

# A number is given afterwards, and causes are only a pointer for people.
_NOT_DERIVED = {"number", "causes"}


def check_contract(contract: str, recorded: Sequence[Recorded], reference_at: ReferenceAt) -> int:
    """Returns the number of invoices. Raises Broken at the first that does not come out the same."""
    runs: dict[int, list[tuple[int, InvoiceIssued | ContractYearSettled]]] = {}
    for position, event in recorded:
        if isinstance(event, InvoiceIssued | ContractYearSettled):
            if not 0 < event.derived_at < position:
                raise Broken(position, f"{_name(position, event)} claims to rest on events that came after it")
            runs.setdefault(event.derived_at, []).append((position, event))
    # Each run goes on from what the one before came to, here and now: no stored snapshot is trusted.
    snapshot: Snapshot | None = None
    for derived_at, written in runs.items():
        known = recorded[: bisect_right(recorded, derived_at, key=lambda each: each.position)]
        run = _Run(reference_at(derived_at), derived_at, written)
        snapshot = _check_run(contract, known, run, snapshot)
    return sum(isinstance(event, InvoiceIssued) for written in runs.values() for _, event in written)


class _Run(NamedTuple):
    reference: Reference
    derived_at: int
    written: list[tuple[int, InvoiceIssued | ContractYearSettled]]


def _check_run(contract: str, known: Sequence[Recorded], run: _Run, snapshot: Snapshot | None) -> Snapshot | None:
    reference, derived_at, written = run
    through, carried = max(event.through for _, event in written), None
    is_usual = not any(event.revision or getattr(event, "deferred", False) for _, event in written)
    if snapshot and is_usual:
        recent = [each for each in known if each.position > snapshot.position or each.position in snapshot.kept]
        if history := resumed(contract, snapshot, recent, reference, through):
            known, carried = history.recorded, snapshot.carried
    account = derive(History(contract, known, through), reference, carried)
    drafts: dict[str, InvoiceIssued | ContractYearSettled] = {
        **{draft.id: draft for draft in draft_invoices(account, through, derived_at)},
        **{draft.id: draft for draft in draft_settlements(account, through, derived_at)},
    }
    _compare(written, drafts, derived_at)
    is_whole = all(
        event.day <= through
        for _, event in known
        if isinstance(event, ContractEvent) and not isinstance(event, GeneratedEvent)
    )
    if is_usual and is_whole and len(drafts) == len(written) and not notices(account):
        return snapshot_of(account, derived_at)
    return snapshot if carried else None


def _compare(
    written: list[tuple[int, InvoiceIssued | ContractYearSettled]], drafts: Mapping[str, Event], derived_at: int
) -> None:
    for position, event in written:
        if (again := drafts.get(event.id)) is None:
            raise Broken(position, f"{_name(position, event)} does not follow from the events up to {derived_at}")
        for name, stated in vars(event).items():
            if name not in _NOT_DERIVED and stated != getattr(again, name):
                figures = f" ({stated} against {getattr(again, name)})" if isinstance(stated, int) else ""
                cause = f"differs in {name}{figures} from what the events up to {derived_at} give"
                raise Broken(position, f"{_name(position, event)} {cause}")


def _name(position: int, event: InvoiceIssued | ContractYearSettled) -> str:
    what = f"invoice {event.number}" if isinstance(event, InvoiceIssued) else f"the settlement of {event.date}"
    return f"{what} of {quoted(event.contract)} (event {position})"


def check_prices(shared: Sequence[Recorded], reference_at: ReferenceAt) -> None:
    for position, event in shared:
        if isinstance(event, UnitPricesFixed):
            reference = reference_at(min(event.derived_at, position - 1))
            versions = (
                each for each in reference.tariff(event.tariff).versions if each.version.effective == event.version
            )
            published = next(versions, None)
            if not published or draft_month(reference, published, event.month, event.derived_at) != event:
                cause = f"do not follow from the events up to {event.derived_at}"
                raise Broken(position, f"the prices of {event.tariff} for {event.month} (event {position}) {cause}")
