"""A contract's statement, and what changed between two of them."""

from dataclasses import dataclass
from datetime import date

from ledger.errors import NotFound
from ledger.events.generated import GeneratedEvent
from projections.account.charges import Charge
from projections.account.derive import Account, derive
from projections.queries.view import View
from tariffs.base.values import quoted


@dataclass(frozen=True, slots=True)
class Statement:
    """Every charge that the events imply, invoiced or not. `balance` is what is due less what has been settled."""

    contract: str
    position: int
    as_of: date | None
    tariff: str
    customer: str
    charges: tuple[Charge, ...]
    charged: int
    balance: int

    @classmethod
    def of(cls, account: Account, position: int) -> "Statement":
        history, charged = account.history, account.charged
        customer = history.holder_on(date.max).customer.name
        charges, balance = tuple(account.charges), charged - account.settled
        return cls(
            history.contract, position, history.as_of, history.started.tariff, customer, charges, charged, balance
        )

    def to_json(self, steps: bool = True) -> dict[str, object]:
        return {
            "contract": self.contract,
            "position": self.position,
            "as_of": self.as_of and self.as_of.isoformat(),
            "tariff": self.tariff,
            "charged": self.charged,
            "balance": self.balance,
            "charges": [charge.to_json(steps) for charge in self.charges],
        }


def explained(account: Account, key: str) -> Charge:
    if charge := account.charge(key):
        return charge
    alike = [each.key for each in account.charges if each.kind == key.partition("/")[0]] or [
        each.key for each in account.charges
    ]
    hint = f"; its latest are {', '.join(alike[-3:])}" if alike else ", nor any other yet"
    raise NotFound(f"contract {quoted(account.history.contract)} has no charge {quoted(key)}{hint}")


@dataclass(frozen=True, slots=True)
class Change:
    """One charge in two versions of an account, and the events that are in only one of its two workings."""

    key: str
    before: Charge | None
    after: Charge | None
    causes: tuple[str, ...]

    @property
    def difference(self) -> int:
        return (self.after.due if self.after else 0) - (self.before.due if self.before else 0)

    def to_json(self) -> dict[str, object]:
        return {
            "key": self.key,
            "before": self.before and self.before.to_json(steps=False),
            "after": self.after and self.after.to_json(steps=False),
            "difference": self.difference,
            "causes": list(self.causes),
        }


def changes_between(before: View, after: View, contract: str) -> list[Change]:
    """At either point the contract may not exist yet, or no longer."""
    max(before, after, key=lambda view: view.position).require_known(contract)
    old, new = (derive(next(view.histories([contract])), view.reference) for view in (before, after))
    return changes(old, new)


def changes(before: Account, after: Account) -> list[Change]:
    old, new = ({charge.key: charge for charge in account.charges} for account in (before, after))
    moved = [key for key in old | new if _figures(old.get(key)) != _figures(new.get(key))]
    if not moved:
        return []
    known = {event.id for account in (before.history, before.reference) for _, event in account.recorded}
    learned = [
        event for account in (after.history, after.reference) for _, event in account.recorded if event.id not in known
    ]
    found = []
    for key in moved:
        charges = filter(None, (before.charge(key), after.charge(key)))
        cited = {event for charge in charges for event in charge.events}
        causes = [each.id for each in learned if cited & {each.id, each.corrects, getattr(each, "event", None)}]
        # A payment or an estimate can move a charge without appearing in its working.
        indirect = (each.id for each in learned if not isinstance(each, GeneratedEvent) and hasattr(each, "contract"))
        found.append(Change(key, old.get(key), new.get(key), tuple(causes or indirect)))
    return sorted(found, key=lambda change: (change.key.partition("/")[2], change.key))


def _figures(charge: Charge | None) -> tuple[object, ...] | None:
    if charge is None:
        return None
    return (charge.date, charge.reason, charge.amount, charge.tax, charge.usage_m3, charge.pay_by)
