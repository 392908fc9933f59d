"""What would change: the one calculation, on events that are never stored."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date

from ledger.admission.checker import with_unstored
from ledger.admission.sender import Sender
from ledger.append.batch import Batch, Incoming
from ledger.append.batch_check import BatchCheck
from ledger.append.log_view import LogView
from ledger.errors import BadInput, Fault
from ledger.events.base import Event
from ledger.events.charge_key import BILL
from ledger.events.codec import decode
from ledger.events.contract import ContractStarted
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.charges import Charge
from projections.account.derive import Account, derive
from projections.account.review import review
from projections.queries.forecast import planned_reads, read_days
from projections.queries.prices import known_tariff
from projections.queries.statement import Change, changes
from projections.queries.view import View
from tariffs.base.arithmetic import exactly
from tariffs.base.messages import Message, located
from tariffs.base.results import Json, Key, as_json, codes, json_keys
from tariffs.bill.versions import Tariff
from tariffs.clauses.eligibility import shortcomings

MAX_SIMULATED_EVENTS = 5_000_000


@json_keys("contract", "difference", "changes", "assumption", codes("assumption"))
@dataclass(frozen=True, slots=True)
class Effect:
    """What would change in one contract. `assumption` is set where reads had to be made up."""

    contract: str
    changes: tuple[Change, ...]
    assumption: str | None = None

    @property
    def difference(self) -> int:
        return sum(change.difference for change in self.changes)

    def to_json(self) -> Json:
        return as_json(self)


@json_keys(
    "position",
    "contracts",
    "difference",
    "effects",
    Key("warnings", of="json_warnings"),
    codes("warnings", of="json_warnings"),
)
@dataclass(slots=True)
class Simulation:
    """What some events would change. `contracts` and `difference` cover all, even where `effects` keeps only some."""

    position: int
    contracts: int = 0
    difference: int = 0
    effects: list[Effect] = field(default_factory=list)
    warnings: tuple[Fault, ...] = ()

    @property
    def json_warnings(self) -> list[str]:
        return [warning.message for warning in self.warnings]

    def to_json(self) -> Json:
        return as_json(self)


def simulate(view: View, incoming: Iterable[Incoming], keep: int) -> Simulation:
    """Return what some events would change. They are judged as by `append`, except that they may lie in the future."""
    before = view.reference
    with closing(BatchCheck(Batch(_within_limit(incoming), Sender("simulation")), review)) as check:
        with view.database.connection() as connection:
            after = check.judge(LogView(connection, view.position, before), today=date.max)
        # Kept as they would be stored, which takes a fraction of the memory.
        new = {
            contract: [event.encoded[1:] for event in pending]
            for page in check.batch.by_contract()
            for contract, pending in page.items()
        }
    simulation = Simulation(view.position, warnings=check.batch.findings.warnings)
    for history in _affected(view, sorted(new), everything=after is not before):
        events = [decode(0, *stored) for stored in new.get(history.contract, ())]
        if (effect := _effect(history, events, before, after)).changes:
            simulation.contracts += 1
            simulation.difference += effect.difference
            if len(simulation.effects) < keep:
                simulation.effects.append(effect)
    return simulation


def _within_limit(incoming: Iterable[Incoming]) -> Iterator[Incoming]:
    """Yield the events, and raise BadInput at the first beyond the limit, which is before any is judged."""
    for count, event in enumerate(incoming, 1):
        if count > MAX_SIMULATED_EVENTS:
            raise BadInput(Message("limit.simulated_events", limit=MAX_SIMULATED_EVENTS))
        yield event


def _affected(view: View, named: list[str], everything: bool) -> Iterator[History]:
    """Yield the histories of the named contracts and then, if `everything`, of all the others."""
    yield from view.histories(named)
    if everything:
        done = set(named)
        yield from (history for history in view.histories() if history.contract not in done)


def _effect(history: History, events: Sequence[Event], before: Reference, after: Reference) -> Effect:
    def derive_with(more: Sequence[Event]) -> Account:
        return derive(History(history.contract, with_unstored(history.recorded, more), history.as_of), after)

    account, assumption = derive_with(events), None
    ended = account.history.terminated if account.history.exists else None
    # Nothing arises from a termination without that day's read.
    if ended and ended in events and account.last_read != ended.date:
        with exactly():
            reads, assumption = planned_reads(account, read_days(account, ended.date, closing=True), date.max)
        account = derive_with([*events, *reads])
    return Effect(history.contract, tuple(changes(derive(history, before), account)), assumption)


@json_keys(
    "tariff",
    Key("current", of="is_current"),
    "total",
    "bills",
    "held",
    "ineligible",
    codes("ineligible"),
    Key("charges", form="brief"),
)
@dataclass(frozen=True, slots=True)
class Alternative:
    """A contract's history under one tariff. While a charge is held, the total is not known."""

    tariff: str
    is_current: bool
    charges: tuple[Charge, ...]
    ineligible: tuple[str, ...]

    @property
    def total(self) -> int | None:
        amounts = [charge.amount for charge in self.charges]
        return None if None in amounts else sum(filter(None, amounts))

    @property
    def bills(self) -> int:
        """The total of the bills that are known, without the other charges."""
        return sum(charge.amount or 0 for charge in self.charges if charge.kind == BILL)

    @property
    def held(self) -> int:
        """The number of charges whose amount is not known."""
        return sum(charge.amount is None for charge in self.charges)

    def to_json(self) -> Json:
        return as_json(self)


def compare(history: History, reference: Reference, tariffs: Sequence[str]) -> list[Alternative]:
    """Return a history under its own tariff, and then under each of the others.

    Every side leaves out payments and agreements, and so late charges.
    """
    current = history.tariff_on(date.max)
    kept = [event for event in history if not _rests_on_what_was_billed(event)]
    alternatives = []
    for tariff_id in dict.fromkeys([current, *tariffs]):
        tariff = known_tariff(reference, tariff_id)
        version = tariff.nearest(history.last_day).version
        moved = {"tariff": tariff_id, "general_tariff": _general_tariff(history, reference, tariff)}
        events = [event.model_copy(update=moved) if isinstance(event, ContractStarted) else event for event in kept]
        account = derive(History(history.contract, with_unstored([], events)), reference.without_runs)
        with exactly():
            failed = shortcomings(version, history.timeline[-1].terms)
            ineligible = tuple(located(fault.clause, fault.detail) for fault in failed if fault.certain)
        alternatives.append(Alternative(tariff_id, tariff_id == current, tuple(account.charges), ineligible))
    return alternatives


def _general_tariff(history: History, reference: Reference, other: Tariff) -> str | None:
    """Return the general tariff that a contract would start with on another tariff.

    One that names none, and is on a general tariff itself, would stay on that in the other's off season.
    """
    started = history.started
    if started.general_tariff or not any(published.version.off_season for published in other.versions):
        return started.general_tariff
    own = reference.tariff(started.tariff).nearest_version(history.last_day)
    return own.id if own and not (own.contract_year or own.off_season) else None


def _rests_on_what_was_billed(event: Event) -> bool:
    """Tell whether an event moves money, or was decided by an operator or a run, and so fits no other tariff."""
    return event.traits.moves_money or event.traits.sent_by != "writer"
