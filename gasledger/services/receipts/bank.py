"""From a bank's rows to payments, unidentified receipts and voids."""

from collections.abc import Container, Sequence
from datetime import timedelta
from functools import cache

from gasledger.files.kinds.bank_receipts import BankRow
from gasledger.services.receipts.bank_ids import BankIds, Marks, is_numbered_from_one, stem_of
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
# With no reference to go by, a transfer from longer ago may be the same customer's payment of the month before.
_UNREFERENCED_WITHIN_DAYS = 14


def plan_bank_rows(plan: Plan, reference: Reference, rows: Sequence[BankRow]) -> None:
    """Add the events for the rows that the ledger does not have yet."""
    ids, incoming = BankIds(plan.connection, "bank"), _from_customers(plan, reference, rows)
    new, stored = list[tuple[BankRow, str]](), list[tuple[BankRow, str]]()
    by_reference = not is_numbered_from_one(rows)
    for row, (event_id, is_stored) in zip(incoming, ids.assign(incoming, by_reference), strict=True):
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
    withdrawals = [row for row in rows if row.movement in ("withdrawal", "correction")]
    own_voids = _withdraw(plan, ids, withdrawals, by_reference)
    _warn_of_money_sent_back(plan, ids, rows)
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


def _withdraw(plan: Plan, receipts: BankIds, rows: list[BankRow], by_reference: bool) -> set[str]:
    """Void the receipt that each row takes back, and return the ids of these rows' voids."""
    assigned = BankIds(plan.connection, "bank-withdrawal").assign(rows, by_reference)
    own_voids = {void_id for void_id, _ in assigned}
    for row, (void_id, is_stored) in zip(rows, assigned, strict=True):
        if is_stored:
            plan.duplicates += 1
        elif target := _target_of(plan, receipts, row, own_voids):
            plan.withdraw(row.line, void_id, target, row.amount, Message("receipt.withdrawn_by_bank"))
        else:
            plan.warn(row.line, Message("receipt.nothing_to_withdraw", amount=row.amount), "unknown_receipt")
    return own_voids


def _warn_of_money_sent_back(plan: Plan, receipts: BankIds, rows: Sequence[BankRow]) -> None:
    """Warn of money out that is like a receipt. A table does not say whether it is a cancellation or a refund."""
    for row in rows:
        is_doubtful = row.form == "t" and row.movement == "outgoing" and row.name
        if is_doubtful and (target := _target_of(plan, receipts, row, ())):
            cause = Message("receipt.maybe_taken_back", amount=row.amount, event=target)
            plan.warn(row.line, cause, "maybe_taken_back")


def _target_of(plan: Plan, receipts: BankIds, row: BankRow, own_voids: Container[str]) -> str | None:
    """Return the receipt that is like a withdrawal: the one with its reference, or else the latest.

    If that one is voided already, an equal transfer with another reference or of an earlier day is not taken for it.
    """
    marks = Marks.of(row)
    alike = [
        (back, event_id, theirs)
        for back in range(_WITHIN_DAYS + 1)
        for event_id, theirs in reversed(receipts.alike(stem_of(row, row.date - timedelta(back))))
        if marks.may_be(theirs, by_reference=False) and plan.voided.get(event_id, "") not in own_voids
    ]
    referenced = [found for found in alike if marks.reference and found[2].reference == marks.reference]
    likeliest = referenced or [found for found in alike if found[0] <= _UNREFERENCED_WITHIN_DAYS]
    standing = [found for found in likeliest if found[0] == likeliest[0][0] and plan.stands(found[1])]
    return min(standing, key=lambda found: found[2] != marks)[1] if standing else None
