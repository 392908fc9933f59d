"""A contract's statement, and what changed between two of them."""

from dataclasses import dataclass
from datetime import date as Date

from ledger.errors import BadInput, NotFound
from ledger.events.base import ContractEvent, Event
from ledger.events.charge_key import ChargeKey
from ledger.events.moving_in import BalanceBroughtForward
from ledger.events.shared import EventVoided
from projections.account.charges import Charge
from projections.account.derive import Account, derive
from projections.queries.view import View
from tariffs.base.messages import Message
from tariffs.base.results import Json, Key, as_json, json_keys, when
from tariffs.base.values import quoted

# Each changed charge may list every new event, so the answer can be far larger than the question.
MAX_CAUSES = 5_000_000


@json_keys(...)
@dataclass(frozen=True, slots=True)
class OldBalance:
    """A balance from the old system, by the id of its event. A credit is negative, and has nothing `unpaid`."""

    event: str
    date: Date
    reference: str | None
    amount: int
    pay_by: Date | None
    unpaid: int


def _old_balances(account: Account) -> tuple[OldBalance, ...]:
    if not (balances := account.history.of(BalanceBroughtForward)):
        return ()
    unpaid = {debt.key: debt.unpaid for debt in account.allocation.debts if debt.brought_forward}
    return tuple(
        OldBalance(
            event=balance.id,
            date=balance.date,
            reference=balance.reference,
            amount=balance.amount,
            pay_by=balance.deadline if balance.amount > 0 else None,
            unpaid=unpaid.get(balance.id, 0),
        )
        for balance in sorted(balances, key=lambda balance: balance.age_order)
    )


@json_keys(
    "contract",
    "position",
    "as_of",
    "tariff",
    "charged",
    "balance",
    *when("brought_forward", "brought_forward"),
    "charges",
    "invoiced_balance",
    "not_invoiced",
    *when("recovered", "recovered"),
)
@dataclass(frozen=True, slots=True)
class Statement:
    """Every charge that the events imply, invoiced or not.

    `balance` is `charged`, refunds, the balances `brought_forward` and what was `recovered`, less payments and
    write-offs. It has two parts: `invoiced_balance`, which the books show, and `not_invoiced`.
    """

    contract: str
    position: int
    as_of: Date | None
    tariff: str
    customer: str
    charges: tuple[Charge, ...]
    charged: int
    balance: int
    brought_forward: tuple[OldBalance, ...] = ()
    not_invoiced: int = 0
    recovered: int = 0

    @property
    def invoiced_balance(self) -> int:
        """What has been invoiced or brought forward, and is unpaid. Negative is a credit."""
        return self.balance - self.not_invoiced

    @classmethod
    def of(cls, account: Account, position: int) -> "Statement":
        history = account.history
        return cls(
            contract=history.contract,
            position=position,
            as_of=history.as_of,
            tariff=history.tariff_on(Date.max),
            customer=history.customer_on(Date.max).customer.name,
            charges=tuple(account.charges),
            charged=account.charged,
            balance=account.balance,
            brought_forward=_old_balances(account),
            not_invoiced=account.not_invoiced,
            recovered=account.recovered,
        )

    def to_json(self, steps: bool = True) -> Json:
        return as_json(self, steps)


def explained(account: Account, key: str) -> Charge:
    """Return the charge with this key. Raises NotFound, naming the latest charges of the same kind or of any."""
    if charge := account.charge(key):
        return charge
    contract = quoted(account.history.contract)
    if not account.charges:
        raise NotFound(Message("query.no_charge_yet", contract=contract, key=quoted(key)))
    # What was asked for may not be a key at all, so it cannot be parsed as one.
    alike = [charge for charge in account.charges if f"{key}/".startswith(f"{charge.kind}/")] or account.charges
    latest = [charge.key for charge in alike[-3:]]
    raise NotFound(Message("query.no_such_charge", contract=contract, key=quoted(key), latest=latest))


@json_keys("key", Key("before", form="brief"), Key("after", form="brief"), "difference", "causes")
@dataclass(frozen=True, slots=True)
class Change:
    """One charge in two versions of an account, and the events that are in only one of its two workings."""

    key: ChargeKey
    before: Charge | None
    after: Charge | None
    causes: tuple[str, ...]

    @property
    def difference(self) -> int:
        return (self.after.due if self.after else 0) - (self.before.due if self.before else 0)

    def to_json(self) -> Json:
        return as_json(self)


def changes_between(before: View, after: View, contract: str) -> list[Change]:
    """Return the charges that differ between two views, in either of which the contract may not exist."""
    max(before, after, key=lambda view: view.position).require_known(contract)
    old, new = (derive(next(view.histories([contract])), view.reference) for view in (before, after))
    return changes(old, new)


def changes(before: Account, after: Account) -> list[Change]:
    """Return the charges that differ between two versions of an account, each with the events that caused it.

    Raises BadInput if they have more than MAX_CAUSES causes in all.
    """
    old, new = ({charge.key: charge for charge in account.charges} for account in (before, after))
    moved = [key for key in old | new if _figures(old.get(key)) != _figures(new.get(key))]
    if not moved:
        return []
    known = {event.id for account in (before.history, before.reference) for _, event in account.recorded}
    learned = [
        event for account in (after.history, after.reference) for _, event in account.recorded if event.id not in known
    ]
    # For each id, the places in `learned` of the events that have it, correct it or void it.
    touching: dict[str | None, list[int]] = {}
    for place, event in enumerate(learned):
        for touched in _ids_touched(event):
            touching.setdefault(touched, []).append(place)
    # A payment or an estimate can move a charge without appearing in its working.
    indirect = tuple(
        event.id for event in learned if isinstance(event, ContractEvent) and event.traits.sent_by != "ledger"
    )
    found, count = [], 0
    for key in moved:
        charges = filter(None, (before.charge(key), after.charge(key)))
        places = {place for charge in charges for cited in charge.events for place in touching.get(cited, ())}
        causes = tuple(learned[place].id for place in sorted(places)) or indirect
        if (count := count + len(causes)) > MAX_CAUSES:
            raise BadInput(Message("limit.causes", contract=quoted(after.history.contract), limit=MAX_CAUSES))
        found.append(Change(key, old.get(key), new.get(key), causes))
    return sorted(found, key=lambda change: key_order(change.key))


def key_order(key: ChargeKey) -> tuple[Date, str]:
    """Return what charges are listed by: the day of the key, and then its text. One-off charges come first."""
    return key.day, str(key)


def _ids_touched(event: Event) -> set[str | None]:
    """Return the ids of an event and of whatever it corrects or voids."""
    return {event.id, event.corrects, event.event if isinstance(event, EventVoided) else None}


def _figures(charge: Charge | None) -> tuple[object, ...] | None:
    """Return the parts of a charge whose change counts as a change of the charge."""
    if charge is None:
        return None
    return (charge.date, charge.status, charge.reason, charge.amount, charge.tax, charge.usage_m3, charge.pay_by)
