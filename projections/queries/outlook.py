"""Where a contract year is heading: the one calculation, on reads and prices that are never stored."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from ledger.admission.checker import with_unstored
from ledger.events.base import Event
from ledger.events.collections import SupplyResumed
from ledger.events.contract import ContractTerminated
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.history.stops import stop_after, stops_of
from projections.account.charges import Charge
from projections.account.derive import Account, derive
from projections.queries.forecast import carried_prices, planned_reads, read_days
from projections.queries.thresholds import Threshold, thresholds
from tariffs.base.arithmetic import exactly
from tariffs.base.messages import Message
from tariffs.base.months import add_months, last_day_of, month_of
from tariffs.base.results import Json, as_json, codes, json_keys
from tariffs.base.usage import Usage

_LEAVING_KINDS = ("termination", "excess_true_up", "mains_work")


@json_keys(..., codes("assumptions"))
@dataclass(frozen=True, slots=True)
class Outlook:
    """The contract year as it would end if usage went to plan, seen from `day`."""

    contract: str
    day: date
    year_first_day: date
    year_end_month: str
    usage_so_far_m3: Usage
    usage_projected_m3: Usage
    thresholds: tuple[Threshold, ...]
    penalties: tuple[Charge, ...]
    # What ending the contract on `day`, at the customer's request, would add to the bills.
    leaving: tuple[Charge, ...]
    assumptions: tuple[str, ...]

    def to_json(self) -> Json:
        return as_json(self)


def outlook(account: Account, day: date) -> Outlook | None:
    """Return the outlook of the present contract year, or None once the contract's last read is in."""
    year, index = account.years[-1], len(account.years) - 1
    if year.ended_by:
        return None
    history = account.history
    ends = history.terminated.date if history.terminated else date.max
    day = min(max(day, account.last_read or history.started.start), ends)
    with exactly():
        # A new supply's first year may end a month later than it seems to before the first read.
        horizon = min(last_day_of(add_months(year.end_month, 1)), ends)
        reference, price_note = carried_prices(account.reference, month_of(max(horizon, day)), history.tariffs)
        reads, usage_note = planned_reads(account, read_days(account, horizon, closing=horizon == ends), day)
        resumption, stop_note = _assumed_resumption(history, day)
        projected = _derive_with(history, reference, [*resumption, *reads]).years[index]
        return Outlook(
            contract=history.contract,
            day=day,
            year_first_day=year.first_day,
            year_end_month=projected.end_month,
            # A year with no read yet has no usage to show whether it counts tenths.
            usage_so_far_m3=year.usage_m3 if year.bills else type(projected.usage_m3)(year.usage_m3),
            usage_projected_m3=projected.usage_m3,
            thresholds=tuple(thresholds(history, reference, year, projected)),
            penalties=tuple(charge for charge in projected.penalties if charge.amount != 0),
            leaving=tuple(_leaving(account, reference, ends if history.terminated else day)),
            assumptions=tuple(filter(None, (usage_note, price_note, stop_note))),
        )


def _assumed_resumption(history: History, day: date) -> tuple[list[Event], Message | None]:
    """Return the event that would end a stop of supply on a day, and the assumption. There is none with no stop."""
    if not (stop := stop_after(stops_of(history), day)) or stop.resumed:
        return [], None
    resumed = SupplyResumed(type="supply_resumed", id="outlook:resumed", contract=history.contract, date=day)
    return [resumed], Message("outlook.supply_resumed", day=day)


def _derive_with(history: History, reference: Reference, events: list[Event]) -> Account:
    """Return the account as it would be with these further events."""
    # The history is cut at its as-of day already, and these events lie beyond it.
    kept = {event.id for event in history}
    known = [recorded for recorded in history.recorded if recorded.event.id in kept]
    return derive(History(history.contract, with_unstored(known, events)), reference)


def _leaving(account: Account, reference: Reference, day: date) -> Iterator[Charge]:
    """Return the charges that ending the contract on that day would add to its bills."""
    history = account.history
    events, _ = planned_reads(account, read_days(account, day, closing=True), date.max)
    if not history.terminated:
        ending = {"type": "contract_terminated", "id": "outlook:leaving", "cause": "customer_request"}
        events.append(ContractTerminated.model_validate(ending | {"contract": history.contract, "date": day}))
    charges = _derive_with(history, reference, events).charges
    return (charge for charge in charges if charge.kind in _LEAVING_KINDS and charge.key.day == day)
