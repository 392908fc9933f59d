"""Applying `charge_agreed` events to charges.

A correction may move an agreed charge to another day, and so to another key. The charge is then held until it is agreed
again. If take_shortfall/2025-04-10 was waived and that read moves to 11 April, take_shortfall/2025-04-11 is held.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from datetime import date

from ledger.events.charge_key import ChargeKey, key_of
from ledger.events.money import ChargeAgreed
from ledger.history.contract import History
from projections.account.charges import Charge
from projections.account.penalties.excess import EXCESS_KINDS
from tariffs.base.labels import Formula, Label, word
from tariffs.base.messages import Message
from tariffs.base.steps import Hold, Sheet
from tariffs.clauses.tax import Tax, included_tax

# These belong to one period, so an agreement follows them only if that period's read has moved.
PER_PERIOD = ("late_surcharge", "late_interest", "peak_time_excess")
_MAY_BE_REFUNDS = ("clawback", "excess_true_up")
_HALF_A_PERIOD_IN_DAYS, _HALF_A_YEAR_IN_DAYS = 15, 183


class Agreements:
    """A contract's agreements. It is false if there are none."""

    def __init__(self, history: History) -> None:
        self._by_key: dict[ChargeKey, list[ChargeAgreed]] = {}
        for agreement in history.of(ChargeAgreed):
            self._by_key.setdefault(agreement.charge, []).append(agreement)
        self._history = history
        # For each charge that seems to be an agreed one under a new key, that agreement.
        self._moved: dict[ChargeKey, ChargeAgreed] = {}

    def __bool__(self) -> bool:
        return bool(self._by_key)

    def _without_charge(self, kind: str, days: Collection[date]) -> Iterator[ChargeAgreed]:
        """Yield the agreements of a kind whose charge has gone. `days` are those on which that kind has a key now."""
        present = set(days)
        for *_, agreement in self._by_key.values():
            day = agreement.charge.day
            if agreement.charge.kind == kind and day not in present and day <= agreement.date:
                yield agreement

    def follow_periods(self, read_days: Sequence[date]) -> None:
        """Match each agreement on a period whose read has gone to the nearest read, or else to the next one."""
        for kind in PER_PERIOD:
            for agreement in self._without_charge(kind, read_days):
                day = agreement.charge.day
                moved, later = _nearest(read_days, day, _HALF_A_PERIOD_IN_DAYS), bisect_right(read_days, day)
                if target := moved or (read_days[later] if later < len(read_days) else None):
                    self._moved[key_of(kind, target)] = agreement

    def follow_moved(self, kind: str, days: Collection[date], unchanged: Collection[date] = ()) -> None:
        """Match each agreement whose charge has gone to the nearest charge of its kind, within half a year.

        `unchanged` has the days of the charges that no correction has touched. They match only within half a period.
        """
        days, changed = sorted(days), sorted(set(days).difference(unchanged))
        for agreement in self._without_charge(kind, days):
            day = agreement.charge.day
            if target := _nearest(days, day, _HALF_A_PERIOD_IN_DAYS) or _nearest(changed, day, _HALF_A_YEAR_IN_DAYS):
                self._moved[key_of(kind, target)] = agreement

    def apply_to_all(self, charges: list[Charge]) -> None:
        """Apply agreements to `charges`, which must hold every charge of each kind in it."""
        if not self:
            return
        corrections = {event.id for event in self._history if event.corrects}
        for kind in {charge.kind for charge in charges}.difference(PER_PERIOD):
            own = [charge for charge in charges if charge.kind == kind and charge.amount != 0]
            unchanged = [
                charge.date for charge in own if kind in EXCESS_KINDS and corrections.isdisjoint(charge.events)
            ]
            self.follow_moved(kind, [charge.date for charge in own], unchanged)
        for charge in charges:
            self.apply(charge)

    def apply(self, charge: Charge) -> None:
        """Give a charge its agreed amount, or hold it if it was agreed under another key."""
        if charge.amount == 0:
            return
        if agreements := self._by_key.get(charge.key):
            _agree(charge, agreements[0].date, agreements[-1])
        elif (moved := self._moved.get(charge.key)) and charge.amount is not None:
            detail = Message("hold.agreement_moved", event=moved.id, key=moved.charge)
            charge.hold = Hold("agreement_needed", detail, Message("remedy.agree_charge", key=charge.key))


def _nearest(days: Sequence[date], day: date, within_days: int) -> date | None:
    """Return the nearest of some sorted days, if it is near enough."""
    place = bisect_left(days, day)
    near = (other for other in days[max(place - 1, 0) : place + 1] if abs(other - day).days <= within_days)
    return min(near, key=lambda other: (abs(other - day), other), default=None)


def within_formula(agreed: int, charge: Charge) -> int:
    """Return an agreed amount, limited to the range between 0 and the formula's amount."""
    if (formula := charge.formula_amount) is None:
        return agreed if charge.kind in _MAY_BE_REFUNDS else max(agreed, 0)
    if formula < 0:
        return formula if agreed > 0 else max(agreed, formula)
    return min(max(agreed, 0), formula)


def _agree(charge: Charge, first_agreed: date, agreement: ChargeAgreed) -> None:
    amount, sheet = within_formula(agreement.amount, charge), Sheet()
    formula = Formula("formula.agreed" if amount == agreement.amount else "formula.agreed_above_formula")
    label = Label("step.agreed_amount") if amount else Label("step.waived")
    clause = word("step_word.agreement")
    sheet.put(
        label,
        clause,
        formula,
        amount,
        (agreement.id,),
        day=agreement.date,
        reason=agreement.reason,
        agreed=agreement.amount,
    )
    if amount != charge.amount:
        charge.tax = 0
        if charge.tax_percent and amount:
            # Validation would turn the clause into plain text.
            charge.tax = included_tax(sheet, Tax.model_construct(clause=clause, percent=charge.tax_percent), amount)
    if charge.hold:
        charge.hold, charge.date = None, first_agreed
    charge.amount = amount
    charge.steps += sheet
