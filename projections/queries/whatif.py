"""What would change: the one calculation, on events that are never stored."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date

from ledger.admission.judge import with_unstored
from ledger.append.batch import Batch, Incoming
from ledger.errors import Fault
from ledger.events.base import Event
from ledger.events.charge_key import BILL
from ledger.events.codec import VERSION, decode
from ledger.events.contract import ContractStarted
from ledger.events.generated import GeneratedEvent
from ledger.events.money import ChargeAgreed, DebtWrittenOff, PaymentReceived, RefundPaid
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
from tariffs.clauses.eligibility import shortcomings

# What was paid, agreed and invoiced belongs to the amounts that were really billed.
_TIED_TO_THE_TARIFF = (PaymentReceived, RefundPaid, DebtWrittenOff, ChargeAgreed, GeneratedEvent)


@dataclass(frozen=True, slots=True)
class Effect:
    contract: str
    changes: tuple[Change, ...]
    assumption: str | None = None

    @property
    def difference(self) -> int:
        return sum(change.difference for change in self.changes)

    def to_json(self) -> dict[str, object]:
        found = [change.to_json() for change in self.changes]
        return {
            "contract": self.contract,
            "difference": self.difference,
            "changes": found,
            "assumption": self.assumption,
        }


@dataclass(slots=True)
class Simulation:
    """`contracts` and `difference` cover every contract that would change, even where `effects` keeps only some."""

    position: int
    contracts: int = 0
    difference: int = 0
    effects: list[Effect] = field(default_factory=list)
    warnings: tuple[Fault, ...] = ()

    def to_json(self) -> dict[str, object]:
        return {
            "position": self.position,
            "contracts": self.contracts,
            "difference": self.difference,
            "effects": [effect.to_json() for effect in self.effects],
            "warnings": [str(warning) for warning in self.warnings],
        }


def simulate(view: View, incoming: Iterable[Incoming], keep: int) -> Simulation:
    """The events are judged as `append` judges them, except that they may lie in the future. Raises Refused."""
    before = view.reference
    with closing(Batch(incoming)) as batch:
        with view.database.connection() as connection:
            batch.drop_repeats(connection, view.position)
            after = batch.judge(connection, before, view.position, date.max, review)
        batch.raise_faults()
        # Kept as they would be stored, which takes a fraction of the memory.
        new = {
            contract: [(each.payload, each.personal) for each in pending]
            for page in batch.by_contract()
            for contract, pending in page.items()
        }
    simulation = Simulation(view.position, warnings=batch.warnings)
    for history in _affected(view, sorted(new), everything=after is not before):
        events = [decode(0, VERSION, *each) for each in new.get(history.contract, ())]
        if (effect := _effect(history, events, before, after)).changes:
            simulation.contracts += 1
            simulation.difference += effect.difference
            if len(simulation.effects) < keep:
                simulation.effects.append(effect)
    return simulation


def _affected(view: View, named: list[str], everything: bool) -> Iterator[History]:
    for start in range(0, len(named), 500):
        yield from view.histories(named[start : start + 500])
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
            reads, assumption = planned_reads(account, read_days(account, ended.date, closing=True))
        account = derive_with([*events, *reads])
    return Effect(history.contract, tuple(changes(derive(history, before), account)), assumption)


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

    def to_json(self) -> dict[str, object]:
        return {
            "tariff": self.tariff,
            "current": self.is_current,
            "total": self.total,
            "bills": sum(charge.amount or 0 for charge in self.charges if charge.kind == BILL),
            "held": sum(charge.amount is None for charge in self.charges),
            "ineligible": list(self.ineligible),
            "charges": [charge.to_json(steps=False) for charge in self.charges],
        }


def compare(history: History, reference: Reference, tariffs: Sequence[str]) -> list[Alternative]:
    """The contract's own tariff first. Every side leaves out payments and agreements, and so late charges."""
    alternatives = []
    for tariff_id in dict.fromkeys([history.started.tariff, *tariffs]):
        version = known_tariff(reference, tariff_id).nearest(history.last_day).version
        events = [
            each.model_copy(update={"tariff": tariff_id}) if isinstance(each, ContractStarted) else each
            for each in history
            if not isinstance(each, _TIED_TO_THE_TARIFF)
        ]
        account = derive(History(history.contract, with_unstored([], events)), reference.without_runs)
        with exactly():
            faults = [
                f"{each.clause}: {each.detail}"
                for each in shortcomings(version, history.timeline[-1].terms)
                if each.certain
            ]
        alternatives.append(
            Alternative(tariff_id, tariff_id == history.started.tariff, tuple(account.charges), tuple(faults))
        )
    return alternatives
