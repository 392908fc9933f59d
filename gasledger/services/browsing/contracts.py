"""All that is shown of one contract, and of one of its charges."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from gasledger.services.browsing import day_of
from gasledger.services.browsing.events import EventLine, ids_in, lines_by_id
from gasledger.services.browsing.standing import Standing, standing_from
from ledger.events.base import ContractEvent
from ledger.events.generated import InvoiceIssued
from ledger.events.money import DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from ledger.history.returns import returned_payments
from projections.account.charges import Charge
from projections.account.derive import Account
from projections.account.notices import Attention, held_charges, notices
from projections.account.penalties.excess import in_peak_season
from projections.books.open_items import OpenItems
from projections.collections.notices import is_listed, money_notices
from projections.queries.outlook import Outlook, outlook
from projections.queries.statement import explained
from projections.queries.view import View
from projections.read_models.contracts import ContractSummary, contract_summary
from tariffs.base.months import month_number
from tariffs.schema.version import TariffVersion

_USAGE_PERIODS = 36
_LATEST_EVENTS = 15


class Usage(NamedTuple):
    """One billing period's bill, with the volume that was contracted for its month."""

    bill: Charge
    plan_m3: Decimal | None
    is_peak: bool


class Movement(NamedTuple):
    """A payment or a write-off or, with negative yen, a refund or a return."""

    event: ContractEvent
    yen: int


@dataclass(frozen=True, slots=True, kw_only=True)
class ContractDetails:
    """One contract. `usage` is oldest first; the charges, invoices, movements and events are newest first."""

    summary: ContractSummary
    standing: Standing
    # The tariff on the view's day. It has no version if it was never published.
    tariff: str
    version: TariffVersion | None
    charged: int
    attention: list[Attention]
    usage: list[Usage]
    outlook: Outlook | None
    # The bills, and the other charges that have or had an amount.
    charges: list[Charge]
    # The charges whose formula gave nothing.
    nil_charges: list[Charge]
    invoices: list[InvoiceIssued]
    brought_forward: list[BalanceBroughtForward]
    # Yen, by the id of an invoice's or a balance's event.
    unpaid: dict[str, int]
    movements: list[Movement]
    latest_events: list[EventLine]
    event_count: int


def contract_details(view: View, contract: str) -> ContractDetails:
    """Return a contract with its usage, outlook, charges, invoices, payments and events. Raises NotFound."""
    account, day = view.account(contract), day_of(view)
    history = account.history
    tariff, event_ids = account.reference.tariff(history.tariff_on(day)), ids_in(history)
    of_money = money_notices(history, account.reference)
    waived = [charge for charge in account.nil_charges if charge.formula_amount != 0]
    return ContractDetails(
        summary=contract_summary(history, account.reference, account.not_invoiced),
        standing=standing_from(history, account.reference, day),
        tariff=tariff.id,
        version=tariff.nearest(day).version if tariff.versions else None,
        charged=account.charged,
        attention=held_charges(account) + notices(account) + [item for item in of_money if is_listed(item, day)],
        usage=_usage(account),
        outlook=outlook(account, day),
        charges=sorted([*account.charges, *waived], key=lambda charge: charge.date)[::-1],
        nil_charges=[charge for charge in account.nil_charges if charge.formula_amount == 0],
        invoices=sorted(history.of(InvoiceIssued), key=lambda invoice: -invoice.number),
        brought_forward=sorted(history.of(BalanceBroughtForward), key=lambda old: old.age_order, reverse=True),
        unpaid=OpenItems(history, account.reference.rules_on).left,
        movements=_movements(history),
        latest_events=lines_by_id(view, event_ids[:_LATEST_EVENTS]),
        event_count=len(event_ids),
    )


def _usage(account: Account) -> list[Usage]:
    found = []
    for billed in account.bills[-_USAGE_PERIODS:]:
        plan = billed.agreed.terms.monthly_m3
        planned = plan[month_number(billed.period.billing_month) - 1] if plan else None
        found.append(Usage(billed.charge, planned, in_peak_season(billed)))
    return found


def _movements(history: History) -> list[Movement]:
    credits: list[PaymentReceived | DebtWrittenOff] = [*history.of(PaymentReceived), *history.of(DebtWrittenOff)]
    found = [Movement(event, event.amount) for event in credits]
    found += [Movement(refund, -refund.amount) for refund in history.of(RefundPaid)]
    found += [Movement(returned, -payment.amount) for returned, payment in returned_payments(history)]
    return sorted(found, key=lambda movement: movement.event.day, reverse=True)


class ChargeDetails(NamedTuple):
    """One charge. `outlook` is set if the charge is only projected by that outlook."""

    summary: ContractSummary
    charge: Charge
    outlook: Outlook | None
    invoices: list[int]


def charge_details(view: View, contract: str, key: str, projection: str = "") -> ChargeDetails:
    """Return a charge with the numbers of the invoices that have it. Raises NotFound.

    A projected charge may have the key of a real one. So `projection` says where to look first: "year" among the
    outlook's penalties, "leaving" among its charges on leaving.
    """
    account = view.account(contract)
    summary = contract_summary(account.history, account.reference, account.not_invoiced)
    if projection and (ahead := outlook(account, day_of(view))):
        for charge in ahead.leaving if projection == "leaving" else ahead.penalties:
            if charge.key == key:
                return ChargeDetails(summary, charge, ahead, invoices=[])
    charge = explained(account, key)
    numbers = [invoice.number for invoice, _ in account.invoiced.lines.get(charge.key, [])]
    return ChargeDetails(summary, charge, None, numbers)
