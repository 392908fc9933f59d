"""How a contract and the retailer's registrations stand, for a clerk to see and for forms to start from."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from gasledger.services.browsing import day_of
from ledger.errors import NotFound
from ledger.events.contract import Customer
from ledger.events.debit import BankAccount, DebitMandateGiven
from ledger.events.usage import MeterAdded, MeterReplaced
from ledger.history.contract import History
from ledger.history.mandates import last_mandate_change
from ledger.history.metering import measure_as_billed
from ledger.history.reference import Reference
from projections.collections.overdue import Overdue, overdue_row
from projections.queries.view import View
from tariffs.base.usage import Usage


@dataclass(frozen=True, slots=True)
class MeterInPlace:
    """A meter, with its last index and the day of that."""

    id: str
    index: Usage
    day: date
    digits: int | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Standing:
    """A contract on a day. It has an `account` while it pays by direct debit."""

    contract: str
    customer: Customer
    meters: list[MeterInPlace]
    account: BankAccount | None
    overdue: Overdue | None
    is_ended: bool
    # As an event spells them: the terms, and the other fields of a start that belong to the place.
    terms: dict[str, Any]
    kept: dict[str, Any]


def standing_of(view: View, contract: str) -> Standing:
    """Return how a contract stands on the view's day. Raises NotFound."""
    return standing_from(view.history(contract), view.reference, day_of(view))


def customer_name(view: View, contract: str) -> str:
    """Return the name of a contract's latest customer, or "" if the view has no such contract."""
    try:
        return view.history(contract).customer_on(date.max).customer.name
    except NotFound:
        return ""


def standing_from(history: History, reference: Reference, day: date) -> Standing:
    started, agreed, mandate = history.started, history.agreed_on(day), last_mandate_change(history, day)
    fitted = [*started.meters, *(added.meter for added in history.of(MeterAdded))]
    fitted += (replaced.new_meter for replaced in history.of(MeterReplaced))
    digits = {meter.id: meter.digits for meter in fitted}
    slots = measure_as_billed(history, reference).slots
    return Standing(
        contract=history.contract,
        customer=history.customer_on(day).customer,
        meters=[MeterInPlace(slot.meter, slot.index, slot.day, digits.get(slot.meter)) for slot in slots],
        account=mandate.account if isinstance(mandate, DebitMandateGiven) else None,
        overdue=overdue_row(history, reference, day),
        is_ended=history.terminated is not None,
        terms=agreed.terms.model_dump(mode="json", exclude_none=True),
        kept={
            "supply_point": started.supply_point,
            "tariff": history.tariff_on(day),
            "general_tariff": agreed.general_tariff,
            "use_class": started.use_class,
        },
    )


def registrations(view: View) -> dict[str, dict[str, Any]]:
    """Return, by type, the fields of each registration that a later one replaces."""
    reference = view.reference
    found = filter(None, (reference.issuer, reference.store_codes, reference.collection_policy))
    return {event.type: event.model_dump(mode="json", exclude={"reason"}) for event in found}
