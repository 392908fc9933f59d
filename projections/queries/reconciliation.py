"""Comparing another system's bills with ours, for a parallel run (並行稼働)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date as Date
from typing import Annotated, Literal, NamedTuple

from ledger.events.charge_key import BILL
from projections.account.bills import Billed
from projections.account.derive import Account
from tariffs.base.columns import Heading
from tariffs.base.messages import Message, clauses
from tariffs.base.results import Json, as_json, codes, json_keys
from tariffs.base.steps import shown
from tariffs.base.usage import Usage
from tariffs.base.values import quoted

# One contract's bills in the other system: by day, the yen of each row.
TheirBills = Mapping[Date, Sequence[int]]
Mismatch = Literal["differs", "held", "only_theirs", "only_ours"]

# A bill of ours this near to one of theirs may be the same bill under another date.
_NEAR_DAYS = 20


@json_keys(..., codes("detail"))
class Difference(NamedTuple):
    """A bill on which the two systems disagree. `difference` is ours less theirs, and null while ours is held.

    The usage, the unit price and the days are ours. A bill in blocks, or under two versions, has several unit prices.
    """

    contract: Annotated[str, Heading("column.contract")]
    date: Annotated[Date, Heading("column.date")]
    status: Annotated[Mismatch, Heading("column.status")]
    theirs: Annotated[int | None, Heading("column.theirs")]
    ours: Annotated[int | None, Heading("column.ours")]
    difference: Annotated[int | None, Heading("column.difference")]
    usage_m3: Annotated[Usage | None, Heading("column.m3")] = None
    unit_price: Annotated[str | None, Heading("column.unit_price_applied")] = None
    days: Annotated[int | None, Heading("column.period_days")] = None
    detail: Annotated[str | None, Heading("column.detail")] = None


@json_keys(
    "date_from",
    "date_to",
    "position",
    "matched",
    "differing",
    "held",
    "only_theirs",
    "only_ours",
    "outside",
    "their_total",
    "our_total",
    "difference",
    "differences",
)
@dataclass(slots=True, kw_only=True)
class Reconciliation:
    """The comparison of the bills between two days, both included. `outside` counts their bills of other days.

    The totals are in yen. Ours leaves out the bills that are held, and `difference` is ours less theirs.
    """

    date_from: Date
    date_to: Date
    position: int
    matched: int = 0
    outside: int = 0
    their_total: int = 0
    our_total: int = 0
    differences: list[Difference] = field(default_factory=list)

    @property
    def difference(self) -> int:
        return self.our_total - self.their_total

    @property
    def differing(self) -> int:
        return self._count("differs")

    @property
    def held(self) -> int:
        return self._count("held")

    @property
    def only_theirs(self) -> int:
        return self._count("only_theirs")

    @property
    def only_ours(self) -> int:
        return self._count("only_ours")

    def _count(self, status: Mismatch) -> int:
        return sum(difference.status == status for difference in self.differences)

    def to_json(self) -> Json:
        return as_json(self)

    def add(self, part: "Reconciliation") -> None:
        """Add the comparison of some more contracts."""
        self.matched += part.matched
        self.outside += part.outside
        self.their_total += part.their_total
        self.our_total += part.our_total
        self.differences += part.differences

    def compare(self, contract: str, account: Account | None, their_bills: TheirBills) -> None:
        """Add one contract's bills. `account` is None for a contract that the ledger does not have."""
        our_bills = {billed.day: billed for billed in account.bills} if account else {}
        for day in sorted({*their_bills, *our_bills}):
            if not self.date_from <= day <= self.date_to:
                self.outside += day in their_bills
                continue
            rows, billed = their_bills.get(day, ()), our_bills.get(day)
            theirs = sum(rows) if rows else None
            ours = billed.amount() if billed and not billed.charge.hold else None
            self.their_total += theirs or 0
            self.our_total += ours or 0
            if theirs is not None and theirs == ours:
                self.matched += 1
            elif account and billed:
                self.differences.append(_with_our_bill(account, billed, rows, ours))
            else:
                detail = _why_no_bill(contract, account, day)
                self.differences.append(
                    Difference(contract, day, "only_theirs", theirs, None, -sum(rows), detail=detail)
                )


def _with_our_bill(account: Account, billed: Billed, rows: Sequence[int], ours: int | None) -> Difference:
    charge, theirs = billed.charge, sum(rows)
    remarks = list(_remarks(account, billed, rows, ours))
    return Difference(
        contract=account.history.contract,
        date=billed.day,
        status="only_ours" if not rows else "held" if ours is None else "differs",
        theirs=theirs if rows else None,
        ours=ours,
        difference=None if ours is None else ours - theirs,
        usage_m3=charge.usage_m3,
        unit_price=" / ".join(_unit_prices(billed)) or None,
        days=billed.supply.days,
        detail=clauses(remarks) if remarks else None,
    )


def _unit_prices(billed: Billed) -> list[str]:
    """Return the prices of a m³ that a bill's working applies: each version's if two share it, or else each block's."""
    for wanted in (("step.split_volume_charge",), ("step.volume_charge", "step.block_charge")):
        steps = (step for step in billed.charge.steps if step.code in wanted and "price" in step.inputs)
        if prices := [shown(step.inputs["price"]) for step in steps]:
            return prices
    return []


def _remarks(account: Account, billed: Billed, rows: Sequence[int], ours: int | None) -> Iterator[Message]:
    """Yield whatever is known that may explain a difference."""
    charge = billed.charge
    if hold := charge.hold:
        yield Message("reconcile.held", detail=hold.detail, remedy=hold.remedy)
    if len(rows) > 1:
        yield Message("reconcile.rows_added", count=len(rows))
    if charge.estimated:
        yield Message("reconcile.estimated")
    if charge.measured_m3 is not None:
        yield Message("reconcile.agreed", usage=charge.measured_m3)
    if rows and ours is not None and (keys := _charges_coming_to(account, billed, sum(rows) - ours)):
        yield Message("reconcile.other_charges", keys=keys)


def _charges_coming_to(account: Account, billed: Billed, yen: int) -> Sequence[str]:
    """Return the keys of the other charges since the last read, if one of them or all together come to this amount."""
    others = {
        charge.key: charge.amount
        for charge in account.charges
        if charge.kind != BILL and charge.amount and 0 <= (billed.day - charge.date).days <= billed.supply.days
    }
    if sum(others.values()) == yen:
        return list(others)
    return [key for key, amount in others.items() if amount == yen][:1]


def _why_no_bill(contract: str, account: Account | None, day: Date) -> Message:
    if account is None:
        return Message("reconcile.no_contract", contract=quoted(contract))
    start, ended = account.history.started.start, account.history.terminated
    if day < start:
        return Message("reconcile.before_start", start=start)
    nearest = min((billed.day for billed in account.bills), key=lambda ours: abs(ours - day), default=None)
    if nearest and abs(nearest - day).days <= _NEAR_DAYS:
        return Message("reconcile.other_day", day=nearest)
    return (
        Message("reconcile.after_end", end=ended.date) if ended and day > ended.date else Message("reconcile.no_read")
    )
