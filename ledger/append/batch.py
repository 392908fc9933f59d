"""One sender's events, parsed and kept until they are stored or refused as a whole."""

from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice
from operator import attrgetter, itemgetter
from typing import NamedTuple

from ledger.admission.sender import Sender
from ledger.admission.summary import SUMMARY_MODELS
from ledger.append.findings import Findings
from ledger.append.log_view import LogView
from ledger.errors import Fault
from ledger.events.base import Event
from ledger.events.codec import Encoded, Invalid, decode, encode, is_stored_as, parse
from ledger.events.money import PaymentReceived
from ledger.events.receipts import UnidentifiedReceiptRecorded
from ledger.events.shared import EventVoided
from ledger.spool import Spool
from tariffs.base.messages import Message
from tariffs.base.values import quoted

_CONTRACTS_A_PAGE = 1_000
# If one of these cannot be parsed, its contract's other events are not judged: their faults would only follow from it.
_FOUNDING_TYPES = ("contract_started", "meter_replaced", "meter_added", "meter_removed")


class Incoming(NamedTuple):
    """An event as it was sent, or the (field, cause) pairs that kept it from being read at all."""

    source: str
    line: int
    raw: object
    faults: Sequence[tuple[str, str]] = ()


class Pending(NamedTuple):
    """A parsed event in its stored form. `order` is its place in the batch."""

    order: int
    source: str
    line: int
    id: str
    contract: str | None
    version: int
    payload: bytes
    personal: bytes | None
    # Kept only for the small types that come in bulk, and only while the batch is in memory.
    parsed: Event | None = None

    @property
    def event(self) -> Event:
        return self.parsed or decode(0, self.version, self.payload, self.personal)

    @property
    def encoded(self) -> Encoded:
        return Encoded(self.contract, self.version, self.payload, self.personal)

    def fault(self, field: str, cause: str, code: str) -> Fault:
        return Fault(self.source, self.line, field, cause, code, self.id)


_WITHOUT_PARSED = itemgetter(slice(-1))


class Batch:
    """Parses every event as it comes, and notes the faults. Raises Forbidden. It must be closed."""

    def __init__(self, incoming: Iterable[Incoming], sender: Sender) -> None:
        self.sender = sender
        self.findings = Findings()
        self.duplicates = 0
        self._spool = Spool[Pending](_WITHOUT_PARSED, lambda row: Pending(*row))
        self._without_contract: list[Pending] = []
        # By order, the payments that name a receipt or correct another.
        self._linked_payments: dict[int, Pending] = {}
        self._not_to_judge: set[str] = set()
        self._types: set[str] = set()
        # By a void's id: the id of its target, and the target's contract once that is known.
        self._void_targets: dict[str, str] = {}
        self._void_contracts: dict[str, str | None] = {}
        # By order: whether the event is left out, as a duplicate or a conflict.
        self._dropped = bytearray()
        try:
            for order, sent in enumerate(incoming):
                self._dropped.append(False)
                self._take(order, sent)
            sender.require_may_send(self._types)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._spool.close()

    def _take(self, order: int, incoming: Incoming) -> None:
        source, line, raw, faults = incoming
        if faults:
            self._refuse(order, incoming)
            return
        try:
            event = parse(raw)
        except Invalid as invalid:
            self._refuse(order, incoming._replace(faults=invalid.faults))
            return
        kept = event if type(event) in SUMMARY_MODELS else None
        pending = Pending(order, source, line, event.id, *encode(event), kept)
        if type(event) is PaymentReceived and (event.receipt or event.corrects):
            # Without `parsed` it shares no commit, in which another batch might take the same receipt.
            self._linked_payments[order] = pending = pending._replace(parsed=None)
        self._spool.add(pending)
        self._types.add(event.type)
        if pending.contract is None:
            self.sender.require_may_send_fields(event)
            self._without_contract.append(pending)
            if isinstance(event, EventVoided):
                self._void_targets.setdefault(event.id, event.event)

    def _refuse(self, order: int, incoming: Incoming) -> None:
        fields = incoming.raw if isinstance(incoming.raw, dict) else {}
        sent_id = None if any(field in ("", "id", "type") for field, _ in incoming.faults) else fields.get("id")
        for field, cause in incoming.faults:
            self.findings.add_fault(order, Fault(incoming.source, incoming.line, field, cause, event=sent_id))
        if isinstance(kind := fields.get("type"), str):
            self._types.add(kind)
            if kind in _FOUNDING_TYPES and isinstance(fields.get("contract"), str):
                self._not_to_judge.add(fields["contract"])

    @property
    def new_count(self) -> int:
        return len(self._spool) - self.duplicates

    @property
    def void_targets(self) -> Iterable[str]:
        return self._void_targets.values()

    def new_events(self) -> Iterator[Pending]:
        """Yield the events that are not left out, in order. A void has the contract of the event that it voids."""
        dropped, void_contracts, linked = self._dropped, self._void_contracts, self._linked_payments
        for pending in self._spool:
            if not dropped[pending.order]:
                pending = linked.get(pending.order, pending) if linked else pending
                is_void = pending.contract is None and pending.id in void_contracts
                yield pending._replace(contract=void_contracts[pending.id]) if is_void else pending

    def shared_events(self) -> list[Pending]:
        """Return the new events that belong to no contract."""
        return [
            pending
            for pending in self._without_contract
            if not self._dropped[pending.order] and not self._void_contracts.get(pending.id)
        ]

    def bearing_on_receipts(self) -> list[Pending]:
        """Return, in order, the new events that may change a receipt or what is assigned of it."""
        every = (*self._without_contract, *self._linked_payments.values())
        return sorted([pending for pending in every if not self._dropped[pending.order]], key=attrgetter("order"))

    def fill_in_receipt_days(self, log: LogView) -> None:
        """Give each payment that names a receipt that receipt's date, so that its contract's history is enough."""
        payments = [(order, pending.event) for order, pending in self._linked_payments.items()]
        naming = {order: event for order, event in payments if isinstance(event, PaymentReceived) and event.receipt}
        if not (wanted := {payment.receipt or "" for payment in naming.values() if not payment.received_on}):
            return
        sent = [pending.event for pending in self._without_contract if pending.id in wanted]
        stored = [event for _, event in log.bearing_on_receipts(wanted)]
        days = {event.id: event.date for event in (*sent, *stored) if isinstance(event, UnidentifiedReceiptRecorded)}
        for order, payment in naming.items():
            filled = payment.model_copy(update={"received_on": payment.received_on or days.get(payment.receipt or "")})
            self._linked_payments[order] = self._linked_payments[order]._replace(payload=encode(filled).payload)

    def by_contract(self, only: Container[str] | None = None) -> Iterator[dict[str, list[Pending]]]:
        """Yield the new events of a page of contracts at a time. `only` narrows that to some contracts."""
        wanted = (
            pending
            for pending in self.new_events()
            if pending.contract and pending.contract not in self._not_to_judge
            if only is None or pending.contract in only
        )
        for group in self._spool.groups(wanted, attrgetter("contract")):
            contracts: dict[str, list[Pending]] = {}
            for pending in group:
                contracts.setdefault(pending.contract or "", []).append(pending)
            remaining = iter(contracts.items())
            while page := dict(islice(remaining, _CONTRACTS_A_PAGE)):
                yield page

    def drop_repeats(self, log: LogView, only: Container[str] | None = None) -> None:
        """Leave out the events whose ids are stored or came earlier in the batch. `only` narrows that to some ids."""
        targets = set(self.void_targets)
        contracts_of_targets: dict[str, str | None] = {}
        candidates = (pending for pending in self.new_events() if only is None or pending.id in only)
        for group in self._spool.groups(candidates, attrgetter("id")):
            first: dict[str, Pending] = {}
            for pending in group:
                earlier = first.setdefault(pending.id, pending)
                if earlier is not pending:
                    same = earlier.encoded == pending.encoded
                    self._drop(pending, same, "admission.id_reused_in_batch", source=earlier.source, line=earlier.line)
                elif pending.id in targets:
                    contracts_of_targets[pending.id] = pending.contract
            for event_id, row in log.rows_by_id(list(first)):
                same = is_stored_as(first[event_id].encoded, row.version, row.payload, row.details)
                self._drop(first[event_id], same, "admission.id_reused", position=row.position)
        if targets:
            contracts_of_targets |= {event_id: row.contract for event_id, row in log.rows_by_id(list(targets))}
            for void, target in self._void_targets.items():
                if target in contracts_of_targets:
                    self._void_contracts[void] = contracts_of_targets[target]

    def _drop(self, pending: Pending, same: bool, conflict_code: str, **where: str | int) -> None:
        self._dropped[pending.order] = True
        if same:
            self.duplicates += 1
        else:
            cause = Message(conflict_code, event=quoted(pending.id), **where)
            self.findings.add_fault(pending.order, pending.fault("id", cause, "conflict"))
