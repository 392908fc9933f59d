"""From a collection agent's reports to payments, unidentified receipts and voids.

Every report of one payment leads to the same id, so the files may come in any order, and more than once.
"""

from collections.abc import Sequence

from gasledger.files.kinds.store_receipts import StoreRow
from gasledger.services.receipts.plan import Plan
from ledger.events.receipts import StoreCodesRegistered
from ledger.history.reference import Reference
from ledger.store.import_lookups import amounts_by_id, ids_beginning_with
from ledger.store.issued import invoices_numbered
from projections.read_models.payers import kana_of
from projections.receipts import barcode
from tariffs.base.messages import Message
from tariffs.base.values import quoted


def plan_store_rows(plan: Plan, reference: Reference, rows: Sequence[StoreRow]) -> None:
    """Add the events for the reports that the ledger does not have yet."""
    planner = _Planner(plan, reference, rows)
    for row in rows:
        planner.take(row)


def _receipt_id(row: StoreRow) -> str:
    return f"store/{row.key}"


def _void_id(row: StoreRow) -> str:
    return f"store-withdrawal/{row.key}"


def _later_id(row: StoreRow) -> str:
    """Return the id of a final report after a withdrawal, or of a correction. Each replaces the first receipt."""
    return f"store/{row.key}/{row.report}-{row.amount}"


class _Planner:
    def __init__(self, plan: Plan, reference: Reference, rows: Sequence[StoreRow]) -> None:
        self._plan = plan
        registered = (event for _, event in reference.recorded if isinstance(event, StoreCodesRegistered))
        ours = {(event.issuer_code, event.client_code) for event in registered}
        read = {row.barcode: barcode.codes_and_invoice(row.barcode) for row in rows if barcode.is_sound(row.barcode)}
        self._numbers = {digits: number for digits, (codes, number) in read.items() if codes in ours}
        invoices = invoices_numbered(plan.connection, set(self._numbers.values()))
        existing = kana_of(plan.connection, {invoice.contract for invoice in invoices.values()})
        self._contracts = {
            number: invoice.contract for number, invoice in invoices.items() if invoice.contract in existing
        }
        later = (_later_id(row) for row in rows if row.report == "correction" or _receipt_id(row) in plan.voided)
        # By id, the amount of each receipt that is stored or planned.
        self._amounts = amounts_by_id(plan.connection, {*map(_receipt_id, rows), *later})
        # By payment, the line of its last withdrawal in this file, and the id of its last receipt from this file.
        self._withdrawn_at = {row.key: row.line for row in rows if row.report == "withdrawal"}
        self._planned: dict[str, str] = {}

    def take(self, row: StoreRow) -> None:
        plan, first = self._plan, _receipt_id(row)
        if row.report == "correction":
            self._correct(row)
        elif row.report == "withdrawal":
            self._withdraw(row)
        elif first not in self._amounts:
            self._receive(row, first)
        elif row.report == "final" and self._is_paid_again(row):
            self._receive(row, _later_id(row))
        else:
            plan.duplicates += 1
            # The agent's own withdrawals and corrections need no warning.
            if first in plan.voided and not plan.voided[first].startswith("store-"):
                plan.warn_if_voided(row.line, first)
            elif (stored := self._amounts[first]) != row.amount:
                cause = Message("receipt.other_amount", stored=stored, amount=row.amount, event=quoted(first))
                plan.warn(row.line, cause, "other_amount", "amount")

    def _is_paid_again(self, row: StoreRow) -> bool:
        """Tell whether a final report follows a withdrawal. The customer then paid again in the same minute."""
        is_withdrawn = self._plan.voided.get(_receipt_id(row)) == _void_id(row)
        return is_withdrawn and self._withdrawn_at.get(row.key, 0) < row.line and _later_id(row) not in self._amounts

    def _receive(self, row: StoreRow, event_id: str) -> None:
        plan, number = self._plan, self._numbers.get(row.barcode)
        self._amounts[event_id], self._planned[row.key] = row.amount, event_id
        if number and (contract := self._contracts.get(number)):
            plan.add_payment(
                row.line, event_id, row.date, row.amount, contract=contract, invoice=number, method="store"
            )
            return
        plan.add_unidentified(row.line, event_id, row.date, row.amount, reference=row.barcode)
        if not barcode.is_sound(row.barcode):
            plan.warn(row.line, Message("receipt.bad_check_digit"), "bad_check_digit", "barcode")

    def _withdraw(self, row: StoreRow) -> None:
        plan, first = self._plan, _receipt_id(row)
        if first not in self._amounts:
            # It is recorded and voided, so that its provisional report adds nothing if that comes later.
            self._receive(row, first)
        if not plan.stands(first):
            plan.duplicates += 1
        else:
            plan.withdraw(row.line, _void_id(row), first, row.amount, Message("receipt.withdrawn_by_agent"))

    def _correct(self, row: StoreRow) -> None:
        """Void a payment as it stands, and record it with its new amount."""
        plan, void_id = self._plan, f"store-correction/{row.key}/{row.amount}"
        stored = [_receipt_id(row), *ids_beginning_with(plan.connection, f"{_receipt_id(row)}/")]
        target = self._planned.get(row.key) or stored[-1]
        if _receipt_id(row) not in self._amounts:
            plan.warn(row.line, Message("receipt.nothing_to_correct", amount=row.amount), "unknown_receipt")
            return
        amount = self._amounts.get(target) or amounts_by_id(plan.connection, [target])[target]
        if amount == row.amount or _later_id(row) in self._amounts or plan.voided.get(target) == void_id:
            plan.duplicates += 1
        elif target in plan.voided:
            plan.warn_if_voided(row.line, target)
        elif not plan.stands(target):
            plan.warn(row.line, Message("receipt.nothing_to_correct", amount=row.amount), "unknown_receipt")
        else:
            plan.withdraw(row.line, void_id, target, amount, Message("receipt.corrected_by_agent"))
            if row.amount:
                self._receive(row, _later_id(row))
