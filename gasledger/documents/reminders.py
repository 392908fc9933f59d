"""Reminders (督促状) and stop notices (供給停止予告) as a PDF, as things were known when each was issued."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from gasledger.documents.figures import day, figure
from gasledger.documents.parties import issuer_details, recipient
from gasledger.documents.slip import barcode_for, slip_content
from gasledger.documents.typesetter import typeset
from gasledger.documents.window import Window
from ledger.events.collections import ReminderIssued
from ledger.events.contract import CustomerEvent
from ledger.events.generated import InvoiceIssued
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.postgres.database import Database
from projections.queries.view import View

# In the barcode, it tells a reminder's slip from the invoice's own.
_REISSUES = 2
_CROSSED = "本状と行き違いでお支払い済みの場合は、ご容赦ください。"


class ReminderUnit(NamedTuple):
    reminders: Sequence[ReminderIssued]
    window: Window


def typeset_reminders(database: Database, unit: ReminderUnit) -> bytes:
    """Return one PDF with these letters, each from a new page."""
    documents = []
    for derived_at, group in groupby(unit.reminders, attrgetter("derived_at")):
        view, reminders = View(database, derived_at), list(group)
        histories = {
            history.contract: history for history in view.histories(sorted({one.contract for one in reminders}))
        }
        documents += [_content(reminder, histories[reminder.contract], view.reference) for reminder in reminders]
    return typeset({"documents": documents, "window": list(map(str, unit.window))}, "reminder.typ")


def _content(reminder: ReminderIssued, history: History, reference: Reference) -> dict[str, object]:
    holder, issuer = history.versions(reminder.customer_event)[0].event, reference.issuer
    assert isinstance(holder, CustomerEvent)
    invoice = next((issued for issued in history.of(InvoiceIssued) if issued.number == reminder.invoice), None)
    barcode = barcode_for(reference.store_codes, invoice, reminder.amount, None, _REISSUES) if invoice else None
    title = "供給停止予告" if reminder.stop_day else "督促状"
    stop_day = [("供給停止予定日", day(reminder.stop_day))] if reminder.stop_day else []
    at_store = barcode and "下の払込票により、コンビニエンスストアでお支払いいただけます。"
    return {
        "title": title,
        "name": f"{title} {reminder.contract} {reminder.invoice or reminder.debt}",
        "created": [reminder.date.year, reminder.date.month, reminder.date.day],
        "date": day(reminder.date),
        "recipient": recipient(holder.customer),
        "issuer": issuer_details(issuer),
        "lead": list(_lead(reminder)),
        "amount": figure(reminder.amount),
        "days": [("当初のお支払期限", day(reminder.pay_by)), *stop_day],
        "facts": list(_facts(reminder, holder, invoice)),
        "terms": list(filter(None, (at_store, issuer and issuer.payment_instructions, _CROSSED))),
        "slip": slip_content(barcode),
    }


def _lead(reminder: ReminderIssued) -> Iterator[str]:
    yield "下記のご請求につきまして、お支払期限を過ぎましたが、ご入金を確認できておりません。"
    if reminder.stop_day:
        yield f"お支払いがない場合は、{day(reminder.stop_day)}以降、ガスの供給を停止することがあります。"
    yield "至急お支払いくださいますようお願いいたします。お支払いが難しい場合は、ご相談ください。"


def _facts(reminder: ReminderIssued, holder: CustomerEvent, invoice: InvoiceIssued | None) -> Iterator[tuple[str, str]]:
    yield "ご契約番号", reminder.contract
    if holder.customer.id:
        yield "お客さま番号", holder.customer.id
    if holder.customer.address:
        yield "ご契約住所", holder.customer.address
    if invoice:
        yield "請求書", f"{day(invoice.date)}付 第{invoice.number}号（{figure(invoice.total)}円）"
    else:
        yield "内容", "繰越残高、またはご返金しすぎた金額"
