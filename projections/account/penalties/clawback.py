"""The difference from the general tariff that a customer owes for periods in which they were not eligible."""

from datetime import date
from functools import partial
from operator import attrgetter

from ledger.events.contract import EligibilityLapsed
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed, general_bill
from projections.account.charges import Charge, work_out
from tariffs.base.arithmetic import DOWN
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.clauses.contract import Clawback
from tariffs.clauses.penalties import not_below_zero

_DATE = attrgetter("date")


class Clawbacks:
    """Worked in day order along with payments, since each deducts the surcharges that came before it."""

    def __init__(self, history: History, reference: Reference, bills: list[Billed]) -> None:
        self._history, self._reference, self._bills = history, reference, bills
        self.lapses = history.distinct(EligibilityLapsed, _DATE)
        self._clawed: set[date] = set()
        # The bills that have been charged at the late price already.
        self.at_late_price: set[date] = set()

    def charge(self, lapse: EligibilityLapsed, surcharges: dict[date, int]) -> Charge | None:
        """`surcharges` holds the formula's amount on each bill that was paid late before this day."""
        version = self._reference.tariff(self._history.tariff_on(lapse.date)).nearest_version(lapse.date)
        if not (version and (rule := version.clawback)):
            return None
        bills = [
            billed
            for billed in self._bills
            if billed.day <= lapse.date and billed.day not in self._clawed
            if (billed.day >= lapse.since if rule.periods == "ending_since" else billed.period.first_day > lapse.since)
        ]
        if not bills:
            return None
        self._clawed.update(billed.day for billed in bills)
        if rule.late_price_multiplier:
            self.at_late_price.update(billed.day for billed in bills)
        sheet = Sheet()
        return work_out(
            "clawback", lapse.date, version.tax, sheet, partial(self._amount, sheet, rule, lapse, bills, surcharges)
        )

    def _amount(
        self, sheet: Sheet, rule: Clawback, lapse: EligibilityLapsed, bills: list[Billed], surcharges: dict[date, int]
    ) -> int:
        clause, multiplier = rule.clause, rule.late_price_multiplier
        formula: str = Formula("formula.not_eligible")
        sheet.put(
            Label("step.clawback_periods"), clause, formula, len(bills), (lapse.id,), since=lapse.since, day=lapse.date
        )
        billed_yen, general_yen = sum(billed.amount() for billed in bills), 0
        for billed in bills:
            general = general_bill(sheet, clause, billed, self._history, self._reference, lapse.date)
            if multiplier:
                label, formula = Label("step.at_late_price"), "{general} × {multiplier}"
                general = sheet.round(
                    label, clause, formula, general * multiplier, DOWN, general=general, multiplier=multiplier
                )
            general_yen += general
        reads = tuple(read for billed in bills for read in billed.read_ids)
        sheet.put(Label("step.general_bills"), clause, Formula("formula.sum_of"), general_yen, count=len(bills))
        formula = Formula("formula.several_bills")
        sheet.put(Label("step.billed"), clause, formula, billed_yen, reads, first=bills[0].day, last=bills[-1].day)
        inputs = {"general": general_yen, "billed": billed_yen}
        formula, amount = "{general} − {billed}", general_yen - billed_yen
        if multiplier and (surcharged := sum(surcharges.get(billed.day, 0) for billed in bills)):
            formula, amount, inputs["surcharges"] = (
                Formula("formula.less_surcharges"),
                amount - surcharged,
                surcharged,
            )
        if rule.refundable:
            return sheet.put(Label("charge_kind.clawback"), clause, formula, amount, **inputs)
        return not_below_zero(sheet, Label("charge_kind.clawback"), clause, formula, amount, **inputs)
