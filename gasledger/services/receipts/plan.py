"""The events that a file of receipts comes to, before they are appended."""

from collections import Counter
from datetime import date

from ledger.append.batch import Incoming
from ledger.errors import Fault
from ledger.events.base import Event
from ledger.events.money import PaymentReceived, PaymentReturned
from ledger.events.receipts import RECEIPT, UnidentifiedReceiptRecorded
from ledger.history.contract import History
from ledger.history.effective_events import effective_events
from ledger.postgres.connection import Connection
from ledger.store import fetch, receipts
from ledger.store.import_lookups import voided_ids
from tariffs.base.messages import Message
from tariffs.base.values import quoted

Money = PaymentReceived | UnidentifiedReceiptRecorded


class Plan:
    """Collects the new events, the warnings and the counts. The caller holds the job lock, so imports take turns."""

    def __init__(self, connection: Connection, position: int, source: str) -> None:
        self.connection, self.position, self.source = connection, position, source
        self.events: list[Incoming] = []
        self.warnings: list[Fault] = []
        self.passed_over: list[Fault] = []
        self.duplicates = 0
        self.advice: Message | None = None
        # By matched, unidentified and withdrawn.
        self.counts, self.yen = Counter[str](), Counter[str]()
        # By the id of each event that is voided, in the ledger or here, the id of its void.
        self.voided = voided_ids(connection)
        self._planned: set[object] = set()

    def add_payment(self, line: int, event_id: str, day: date, amount: int, **fields: object) -> None:
        self._add(line, "matched", {"type": "payment_received", "id": event_id, "date": str(day)} | fields, amount)

    def add_unidentified(self, line: int, event_id: str, day: date, amount: int, **fields: object) -> None:
        self._add(line, "unidentified", {"type": RECEIPT, "id": event_id, "date": str(day)} | fields, amount)

    def _add(self, line: int, outcome: str, event: dict[str, object], amount: int) -> None:
        self.events.append(Incoming(self.source, line, event | {"amount": amount}))
        self._planned.add(event["id"])
        self.counts[outcome] += 1
        self.yen[outcome] += amount

    def warn(self, line: int, cause: Message, code: str, field: str = "") -> None:
        self.warnings.append(Fault(self.source, line, field, cause, code))

    def pass_over(self, line: int, cause: Message) -> None:
        self.passed_over.append(Fault(self.source, line, "", cause, "unused_row"))

    def warn_if_voided(self, line: int, event_id: str) -> None:
        if void := self.voided.get(event_id):
            self.warn(line, Message("table_import.voided", event=quoted(event_id), void=quoted(void)), "voided")

    def standing(self, event_id: str) -> Money | None:
        """Return a stored receipt or payment as its corrections leave it, or None if it is voided or not stored."""
        linked = effective_events(receipts.with_links(self.connection, [event_id], self.position))
        return next((event for _, event in linked if isinstance(event, Money)), None)

    def stands(self, event_id: str) -> bool:
        """Tell whether a receipt is planned or stored, and neither it nor its last correction is voided."""
        return event_id not in self.voided and (event_id in self._planned or self.standing(event_id) is not None)

    def withdraw(self, line: int, void_id: str, target: str, amount: int, reason: Message) -> None:
        """Void a receipt that is stored or planned, and whatever rests on it."""
        stored = self.standing(target)
        resting = [event.id for event in self._resting_on(stored)] if stored else []
        for number, name in enumerate([stored.id if stored else target, *resting]):
            void = {"type": "event_voided", "id": f"with-{void_id}/{number}" if number else void_id, "event": name}
            self.events.append(Incoming(self.source, line, void | {"reason": str(reason)}))
        if resting:
            self.warn(line, Message("receipt.also_voided", events=list(map(quoted, resting))), "also_voided")
        self.voided[target] = void_id
        self.counts["withdrawn"] += 1
        self.yen["withdrawn"] += amount

    def _resting_on(self, money: Money) -> list[Event]:
        """Return the payments that assign a receipt, and the returns of those or of a payment."""
        bearing = effective_events(receipts.bearing_on(self.connection, [money.id], self.position))
        assigning = [event for _, event in bearing if isinstance(event, PaymentReceived) and event.receipt == money.id]
        found: list[Event] = [*assigning]
        for payment in [money] if isinstance(money, PaymentReceived) else assigning:
            history = History(payment.contract, fetch.history(self.connection, payment.contract, self.position))
            found += (returned for returned in history.of(PaymentReturned) if returned.payment == payment.id)
        return found
