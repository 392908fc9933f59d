"""The difference from the general tariff that a customer owes for periods in which they were not eligible."""

from bisect import bisect_left, bisect_right
from datetime import date
from functools import partial
from operator import attrgetter

from ledger.events.contract import EligibilityLapsed
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.history.tariff_spans import lapsed_span
from projections.account.bills import Billed
from projections.account.charges import Charge, work_out
from projections.account.penalties.repricing import general_bill
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.clauses.clawback import Clawback, clawback_amount, general_bill_owed

_DATE, _DAY = attrgetter("date"), attrgetter("day")


class Clawbacks:
    """A contract's clawbacks. `Allocation` asks for them in day order, since each deducts the surcharges before it."""

    def __init__(self, history: History, reference: Reference, bills: list[Billed]) -> None:
        self._history, self._reference = history, reference
        self.lapses = history.distinct(EligibilityLapsed, _DATE)
        self._not_clawed = list(bills)
        # The bills that have been charged at the late price already.
        self.at_late_price: set[date] = set()

    def charge(self, lapse: EligibilityLapsed, surcharges: dict[date, int]) -> Charge | None:
        """Return the clawback of a lapse, or None if it covers no period that an earlier one has not.

        `surcharges` has, by read day, the formula's surcharge on each bill that was paid late before this day.
        """
        span = lapsed_span(self._history, self._reference, lapse)
        version = span.version_on(self._reference, lapse.date)
        if not (version and (rule := version.clawback)):
            return None
        first = bisect_left(self._not_clawed, max(lapse.since, span.first_day), key=_DAY)
        end = bisect_right(self._not_clawed, min(lapse.date, span.last_day), key=_DAY)
        candidates = self._not_clawed[first:end]
        bills = [billed for billed in candidates if rule.covers(billed.period.first_day, billed.day, lapse.since)]
        if not bills:
            return None
        clawed = {billed.day for billed in bills}
        self._not_clawed[first:end] = [billed for billed in candidates if billed.day not in clawed]
        if rule.late_price_multiplier:
            self.at_late_price |= clawed
        sheet = Sheet()
        return work_out(
            "clawback", lapse.date, version.tax, sheet, partial(self._amount, sheet, rule, lapse, bills, surcharges)
        )

    def _amount(
        self, sheet: Sheet, rule: Clawback, lapse: EligibilityLapsed, bills: list[Billed], surcharges: dict[date, int]
    ) -> int:
        clause = rule.clause
        label, formula = Label("step.clawback_periods"), Formula("formula.not_eligible")
        sheet.put(label, clause, formula, len(bills), (lapse.id,), since=lapse.since, day=lapse.date)
        billed_yen, general_yen = sum(billed.amount() for billed in bills), 0
        for billed in bills:
            general = general_bill(sheet, clause, billed, self._history, self._reference, lapse.date)
            general_yen += general_bill_owed(sheet, rule, general)
        reads = tuple(read for billed in bills for read in billed.read_ids)
        sheet.put(Label("step.general_bills"), clause, Formula("formula.sum_of"), general_yen, count=len(bills))
        formula = Formula("formula.several_bills")
        sheet.put(Label("step.billed"), clause, formula, billed_yen, reads, first=bills[0].day, last=bills[-1].day)
        surcharged = sum(surcharges.get(billed.day, 0) for billed in bills)
        return clawback_amount(sheet, rule, general=general_yen, billed=billed_yen, surcharges=surcharged)
