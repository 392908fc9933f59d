"""From a bank's rows to payments, unidentified receipts and voids."""

from collections.abc import Sequence
from datetime import timedelta
from functools import cache

from gasledger.files.kinds.bank_receipts import BankRow
from gasledger.services.receipts.bank_ids import BankIds, Marks, stem_of
from gasledger.services.receipts.plan import Plan
from ledger.events.debit import DebitConsignorRegistered
from ledger.events.receipts import StoreCodesRegistered
from ledger.history.reference import Reference
from ledger.store.debit_events import collected_yen
from projections.debits.requests import requests_of
from projections.receipts.matching import Matcher, Transfer
from projections.receipts.names import is_no_customer, payer_name
from tariffs.base.messages import Message
from tariffs.base.values import quoted

# How long after a debit day its total may be paid in, and how long after a transfer it may be withdrawn.
_WITHIN_DAYS = 31


def plan_bank_rows(plan: Plan, reference: Reference, rows: Sequence[BankRow]) -> None:
    """Add the events for the rows that the ledger does not have yet."""
    ids, incoming = BankIds(plan.connection, "bank"), _from_customers(plan, reference, rows)
    new, stored = list[tuple[BankRow, str]](), list[tuple[BankRow, str]]()
    for row, (event_id, is_stored) in zip(incoming, ids.assign(incoming), strict=True):
        (stored if is_stored else new).append((row, event_id))
    transfers = [Transfer(row.date, row.amount, row.name, row.code, row.edi) for row, _ in new]
    matches = Matcher(plan.connection, reference, plan.position, transfers).matches()
    for (row, event_id), match in zip(new, matches, strict=True):
        if match:
            fields = {"contract": match.contract, "invoice": match.invoice, "method": "transfer"}
            plan.add_payment(row.line, event_id, row.date, row.amount, **fields)
        else:
            payer = {"name": row.name, "code": row.code}
            plan.add_unidentified(row.line, event_id, row.date, row.amount, payer=payer, reference=row.reference)
    own_voids = _withdraw(plan, ids, [row for row in rows if row.movement in ("withdrawal", "correction")])
    plan.duplicates += len(stored)
    for row, event_id in stored:
        if plan.voided.get(event_id) not in own_voids:
            plan.warn_if_voided(row.line, event_id)
    if any(not row.reference for row, _ in stored):
        plan.advice = Message("receipt.equal_transfers")


def _from_customers(plan: Plan, reference: Reference, rows: Sequence[BankRow]) -> list[BankRow]:
    """Return the rows that bring a customer's money, and note the others as passed over."""
    registrations = (event for _, event in reference.recorded)
    agents = {
        payer_name(event.remitter).key
        for event in registrations
        if isinstance(event, DebitConsignorRegistered | StoreCodesRegistered) and event.remitter
    }
    requests = [request.made for request in requests_of(reference).values()]
    collected = cache(lambda number: collected_yen(plan.connection, number))

    def is_debit_total(row: BankRow) -> bool:
        recent = (made for made in requests if 0 <= (row.date - made.debit_date).days <= _WITHIN_DAYS)
        return any(row.amount in (made.total, collected(made.request)) for made in recent)

    found, outgoing = [], list[int]()
    for row in rows:
        if row.movement == "outgoing" or not row.amount:
            outgoing.append(row.line)
        elif row.movement in ("withdrawal", "correction"):
            continue
        elif (
            row.movement == "undoes_outgoing"
            or (row.movement == "other" and (not row.name or is_debit_total(row)))
            or payer_name(row.name).key in agents
            or is_no_customer(row.name)
            or is_no_customer(row.note)
        ):
            payer = quoted(row.name or row.note or "")
            plan.pass_over(row.line, Message("receipt.no_customer", amount=row.amount, payer=payer))
        else:
            found.append(row)
    if outgoing:
        plan.pass_over(outgoing[0], Message("receipt.outgoing_rows", count=len(outgoing)))
    return found


def _withdraw(plan: Plan, receipts: BankIds, rows: list[BankRow]) -> set[str]:
    """Void the receipt that each row takes back, and return the ids of these rows' voids."""
    assigned = BankIds(plan.connection, "bank-withdrawal").assign(rows)
    for row, (void_id, is_stored) in zip(rows, assigned, strict=True):
        if is_stored:
            plan.duplicates += 1
        elif target := _target_of(plan, receipts, row):
            plan.withdraw(row.line, void_id, target, row.amount, Message("receipt.withdrawn_by_bank"))
        else:
            plan.warn(row.line, Message("receipt.nothing_to_withdraw", amount=row.amount), "unknown_receipt")
    return {void_id for void_id, _ in assigned}


def _target_of(plan: Plan, receipts: BankIds, row: BankRow) -> str | None:
    """Return the standing receipt that is like a withdrawal: the one with its reference, or else the latest."""
    marks, days = Marks.of(row), (row.date - timedelta(back) for back in range(_WITHIN_DAYS + 1))
    alike = [
        (event_id, theirs)
        for day in days
        for event_id, theirs in reversed(receipts.alike(stem_of(row, day)))
        if marks.may_be(theirs, by_reference=False) and event_id not in plan.voided
    ]
    return min(alike, key=lambda found: found[1] != marks)[0] if alike else None
