"""What `charge_agreed` does to a charge, and what happens when a correction moves the charge from under it."""

from collections.abc import Collection
from datetime import date

from ledger.events.money import ChargeAgreed
from ledger.history import History
from projections.account.charges import Charge, key_of
from tariffs.schema import Tax
from tariffs.tax import included_tax
from tariffs.working import Hold, Sheet

# These belong to one period, so an agreement follows them only if that period's read has moved.
PER_PERIOD = ("late_surcharge", "late_interest", "peak_time_excess")
_MAY_BE_REFUNDS = ("clawback", "excess_true_up")
_A_PERIOD_IN_DAYS, _HALF_A_YEAR_IN_DAYS = 31, 183


class Agreements:
    def __init__(self, history: History) -> None:
        self._by_key: dict[str, list[ChargeAgreed]] = {}
        for agreement in history.of(ChargeAgreed):
            self._by_key.setdefault(agreement.charge, []).append(agreement)
        self._moved: dict[str, ChargeAgreed] = {}

    def __bool__(self) -> bool:
        return bool(self._by_key)

    def follow_moved(self, kind: str, days: Collection[date]) -> None:
        """`days` are those on which this kind of charge has a key now."""
        reach = _A_PERIOD_IN_DAYS if kind in PER_PERIOD else _HALF_A_YEAR_IN_DAYS
        for *_, agreement in self._by_key.values():
            day = agreement.charge_day
            if agreement.charge_kind != kind or day in days or day > agreement.date:
                continue
            nearest = min(days, key=lambda other: (abs(other - day), other), default=None)
            if nearest and abs(nearest - day).days <= reach:
                self._moved[key_of(kind, nearest)] = agreement

    def settle(self, charges: list[Charge]) -> None:
        """For charges that are all of their kinds."""
        for kind in {charge.kind for charge in charges}.difference(PER_PERIOD):
            self.follow_moved(kind, [charge.date for charge in charges if charge.kind == kind and charge.amount != 0])
        for charge in charges:
            self.apply(charge)

    def apply(self, charge: Charge) -> None:
        if charge.amount == 0:
            return
        if agreements := self._by_key.get(charge.key):
            _agree(charge, agreements[0].date, agreements[-1])
        elif (moved := self._moved.get(charge.key)) and charge.amount is not None:
            detail = f"{moved.id} agreed {moved.charge}, which a correction has turned into this charge"
            charge.hold = Hold("agreement_needed", detail, f"a charge_agreed for {charge.key}")


def within_formula(agreed: int, charge: Charge) -> int:
    """An agreement can bring a charge, or a refund, towards 0 but never past the formula."""
    if (formula := charge.formula_amount) is None:
        return agreed if charge.kind in _MAY_BE_REFUNDS else max(agreed, 0)
    if formula < 0:
        return formula if agreed > 0 else max(agreed, formula)
    return min(max(agreed, 0), formula)


def _agree(charge: Charge, first_agreed: date, agreement: ChargeAgreed) -> None:
    amount, sheet = within_formula(agreement.amount, charge), Sheet()
    formula = "on {day}: {reason}" + (
        "" if amount == agreement.amount else "; {agreed}, but the formula now gives less"
    )
    label = "Agreed amount (協議による金額)" if amount else "Waived (免除)"
    sheet.put(
        label,
        "agreement",
        formula,
        amount,
        (agreement.id,),
        day=agreement.date,
        reason=agreement.reason,
        agreed=agreement.amount,
    )
    if amount != charge.amount:
        percent = charge.tax_percent
        charge.tax = included_tax(sheet, Tax(clause="agreement", percent=percent), amount) if percent and amount else 0
    if charge.hold:
        charge.hold, charge.date = None, first_agreed
    charge.amount = amount
    charge.steps += sheet
