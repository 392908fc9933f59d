"""A batch of incoming events, parsed and judged as a whole."""

from collections.abc import Container, Iterable, Iterator, Sequence
from datetime import date
from itertools import islice
from typing import Any, NamedTuple

from ledger import admission_cache
from ledger.admission.judge import Review, judge_contract, judge_shared
from ledger.admission.routine import Gist, Limits, gist_of, limits_of
from ledger.errors import Conflict, Fault, Refused
from ledger.events.base import Event
from ledger.events.codec import VERSION, Encoded, Invalid, decode, encode, parse
from ledger.events.shared import EventVoided
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from ledger.lookahead import Lookahead
from ledger.postgres.connection import Connection
from ledger.spool import Spool
from ledger.store import event_log, fetch
from tariffs.base.arithmetic import exactly
from tariffs.base.values import quoted

MAX_FAULTS_KEPT = 100_000
_CONTRACTS_A_QUERY = 1_000
# Without one of these, the rest of a contract's events cannot be judged fairly.
_FOUNDATIONS = ("contract_started", "meter_replaced")


class Incoming(NamedTuple):
    """An event as it was sent, or the (field, cause) pairs that kept it from being read at all."""

    source: str
    line: int
    raw: object
    faults: Sequence[tuple[str, str]] = ()


class Pending(NamedTuple):
    """Plain values only, so that millions cost little to keep or to spool."""

    order: int
    source: str
    line: int
    id: str
    type: str
    contract: str | None
    payload: bytes
    personal: bytes | None
    gist: Gist | None

    @property
    def event(self) -> Event:
        return decode(0, VERSION, self.payload, self.personal)

    @property
    def encoded(self) -> Encoded:
        return Encoded(self.contract, VERSION, self.payload, self.personal)


def _pack_limits(change: tuple[str, Limits | None]) -> tuple[Any, ...]:
    return change[1][:] if change[1] else change[:1]


def _unpack_limits(row: tuple[Any, ...]) -> tuple[str, Limits | None]:
    return row[0], Limits._make(row) if row[1:] else None


class Batch:
    def __init__(self, incoming: Iterable[Incoming], lookahead: Lookahead | None = None) -> None:
        self._lookahead = lookahead
        self._spool = Spool[Pending](tuple, Pending._make)
        self._new_limits = Spool[tuple[str, Limits | None]](_pack_limits, _unpack_limits)
        self._faults: list[tuple[int, Fault]] = []
        self._fault_count = 0
        self._warnings: dict[Fault, int] = {}
        self._unfounded: set[str] = set()
        self._voids: dict[str, str] = {}
        self._void_contracts: dict[str, str | None] = {}
        self._shared: list[Pending] = []
        # By order of arrival: whether the event is left out, as a repeat or a fault.
        self._dropped = bytearray()
        self.duplicates = 0
        try:
            for order, each in enumerate(incoming):
                self._dropped.append(False)
                self._take(order, each)
            # By order of arrival: whether the event is known to need no judging.
            self._settled = lookahead.finish(len(self._dropped)) if lookahead else bytearray(len(self._dropped))
            if self._voids:  # one may turn out to belong to any contract
                self.doubt_all()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._spool.close()
        self._new_limits.close()

    def _take(self, order: int, incoming: Incoming) -> None:
        source, line, raw, faults = incoming
        if not faults:
            try:
                event = parse(raw)
            except Invalid as invalid:
                faults = invalid.faults
            else:
                pending = Pending(
                    order,
                    source,
                    line,
                    event.id,
                    event.type,
                    (e := encode(event)).contract,
                    e.payload,
                    e.personal,
                    gist_of(event),
                )
                self._spool.add(pending)
                if pending.contract is None:
                    self._shared.append(pending)
                    if isinstance(event, EventVoided):
                        self._voids.setdefault(event.id, event.event)
                if self._lookahead:
                    self._lookahead.add(order, pending.id, pending.contract, pending.gist)
                return
        fields = raw if isinstance(raw, dict) else {}
        sent_id = None if any(field in ("", "id", "type") for field, _ in faults) else fields.get("id")
        for field, cause in faults:
            self._fault(order, Fault(source, line, field, cause, event=sent_id))
        if fields.get("type") in _FOUNDATIONS and isinstance(fields.get("contract"), str):
            self._unfounded.add(fields["contract"])

    def _fault(self, order: int, fault: Fault) -> None:
        self._fault_count += 1
        if len(self._faults) < MAX_FAULTS_KEPT:
            self._faults.append((order, fault))

    def _contract_of(self, pending: Pending) -> str | None:
        return pending.contract or self._void_contracts.get(pending.id)

    def _kept(self) -> Iterator[Pending]:
        dropped = self._dropped
        return (pending for pending in self._spool if not dropped[pending.order])

    def doubt_all(self) -> None:
        """Forgets what the lookahead settled."""
        self._settled = bytearray(len(self._dropped))

    def _in_doubt(self) -> Iterator[Pending]:
        dropped, settled = self._dropped, self._settled
        if all(settled):
            return iter(())
        return self._spool.those(lambda row: not (settled[row[0]] or dropped[row[0]]))

    def write(self, log: event_log.Appender, actor: str) -> None:
        """In order of arrival. A void belongs to the contract of the event it voids."""
        log.write(
            (Encoded(self._contract_of(each), VERSION, each.payload, each.personal) for each in self._kept()), actor
        )
        admission_cache.replace(log.connection, self._new_limits, log.head.position)

    @property
    def new_count(self) -> int:
        return len(self._spool) - self.duplicates

    @property
    def warnings(self) -> tuple[Fault, ...]:
        return tuple(sorted(self._warnings, key=self._warnings.__getitem__))

    def raise_faults(self) -> None:
        if self._faults:
            faults = [fault for _, fault in sorted(self._faults, key=lambda entry: entry[0])]
            kind = Conflict if any(fault.code == "conflict" for fault in faults) else Refused
            raise kind(faults, self._fault_count)

    def drop_repeats(self, connection: Connection, through: int, only: Container[str] | None = None) -> None:
        """Leaves out what is stored already or came earlier in the batch. `only` narrows that to some ids."""
        targets = dict.fromkeys(self._voids.values())
        found: dict[str, str | None] = {}
        candidates = (pending for pending in self._in_doubt() if only is None or pending.id in only)
        for group in self._spool.groups(candidates, lambda pending: pending.id):
            first: dict[str, Pending] = {}
            for pending in group:
                earlier = first.setdefault(pending.id, pending)
                if earlier is not pending:
                    self._drop(pending, earlier.encoded == pending.encoded, f"is at {earlier.source}:{earlier.line}")
                elif pending.id in targets:
                    found[pending.id] = pending.contract
            for event_id, row in event_log.rows_by_id(connection, list(first)):
                if row.position <= through:
                    same = event_log.holds_same(row, first[event_id].encoded)
                    self._drop(first[event_id], same, f"is stored at position {row.position}")
        found |= {event_id: row.contract for event_id, row in event_log.rows_by_id(connection, list(targets))}
        self._void_contracts |= {void: found[target] for void, target in self._voids.items() if target in found}

    def _drop(self, pending: Pending, same: bool, where: str) -> None:
        self._dropped[pending.order] = True
        if same:
            self.duplicates += 1
        else:
            cause = f"an event with the id {quoted(pending.id)} and other content {where}"
            self._fault(pending.order, Fault(pending.source, pending.line, "id", cause, "conflict", pending.id))

    def judge(
        self,
        connection: Connection,
        reference: Reference,
        through: int,
        today: date,
        review: Review,
        only: Container[str] | None = None,
        use_cache: bool = False,
    ) -> Reference:
        """Judges the batch against the log up to a position. Returns the reference data as the batch leaves it.

        The cache is of the present, so it is only for a caller who will judge again whatever has moved since.
        """
        with exactly():
            shared = [each for each in self._shared if not self._dropped[each.order] and not self._contract_of(each)]
            reference, problems = judge_shared(reference, [pending.event for pending in shared])
            self._report(problems, shared)
            for page in self.by_contract(only):
                if use_cache:
                    page = _not_routine(connection, page, today)
                stored = fetch.undecoded_histories(connection, list(page), through) if page else {}
                for contract, new in page.items():
                    recorded, events = fetch.decoded(stored[contract]), [pending.event for pending in new]
                    history, problems = judge_contract(contract, recorded, events, reference, today, review)
                    self._report(problems, new)
                    self._new_limits.add((contract, limits_of(history, reference)))
        return reference

    def by_contract(self, only: Container[str] | None = None) -> Iterator[dict[str, list[Pending]]]:
        """The new events of a few contracts at a time."""
        wanted = (
            pending
            for pending in self._in_doubt()
            if (contract := self._contract_of(pending)) and (only is None or contract in only)
            if contract not in self._unfounded
        )
        for group in self._spool.groups(wanted, self._contract_of):
            contracts: dict[str, list[Pending]] = {}
            for pending in group:
                contracts.setdefault(self._contract_of(pending) or "", []).append(pending)
            remaining = iter(contracts.items())
            while page := dict(islice(remaining, _CONTRACTS_A_QUERY)):
                yield page

    def _report(self, problems: Sequence[Problem], new: Sequence[Pending]) -> None:
        by_id = {pending.id: pending for pending in new} if problems else {}
        for problem in problems:
            pending = by_id[problem.events[0]]
            fault = Fault(pending.source, pending.line, problem.field, problem.cause, problem.code, pending.id)
            if not problem.warning:
                self._fault(pending.order, fault)
            elif len(self._warnings) < MAX_FAULTS_KEPT:
                self._warnings[fault] = pending.order


def _not_routine(connection: Connection, page: dict[str, list[Pending]], today: date) -> dict[str, list[Pending]]:
    gists = {
        contract: own
        for contract, new in page.items()
        if len(own := [pending.gist for pending in new if pending.gist]) == len(new)
    }
    routine = admission_cache.routine_contracts(connection, gists, today)
    return {contract: new for contract, new in page.items() if contract not in routine}
