"""A contract's bills beside the general tariff's, for the penalties that rest on their difference."""

from dataclasses import dataclass
from datetime import date

from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed
from projections.account.penalties.repricing import general_bill, reprice
from tariffs.base.arithmetic import Exact, ratio, times, total
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.schema.version import TariffVersion


@dataclass(frozen=True, slots=True)
class Comparison:
    """Prices periods for a penalty that arises on `day`, under the clauses of `version`."""

    history: History
    reference: Reference
    version: TariffVersion
    day: date

    def usage(self, sheet: Sheet, billed: Billed) -> Exact:
        """Return a period's usage, converted to the calorific value (標準熱量) of `day` where the tariff says so.

        If 45 MJ became 40 after 10 of a period's 30 days, its 300 m³ count as 100 × 45 ÷ 40 + 200 = 312.5.
        """
        period, usage = billed.period, billed.supply.usage_m3
        rule = self.version.penalties.calorific_change
        changes = self.reference.calorific_changes.get(self.version.id, {})
        since = sorted(day for day in changes if period.first_day < day <= self.day)
        if not (rule and since):
            return usage
        # The part of the usage that came before each change, by days, is converted at that change.
        converted: Exact = 0
        counted_days = 0
        for day in since:
            change, days = changes[day], min((day - period.first_day).days, billed.supply.days)
            before = total(converted, times(usage, ratio(days - counted_days, billed.supply.days)))
            converted, counted_days = times(before, ratio(change.old_mj, change.new_mj)), days
            sheet.put(
                Label("step.converted_usage"),
                rule.clause,
                Formula("formula.calorific_conversion"),
                converted,
                (change.id,),
                last_day=billed.day,
                before=before,
                day=day,
                old=change.old_mj,
                new=change.new_mj,
            )
        return total(converted, times(usage, ratio(billed.supply.days - counted_days, billed.supply.days)))

    def totals(self, sheet: Sheet, clause: str, bills: list[tuple[Billed, Exact]]) -> tuple[int, int]:
        """Return the general bills and the contract's own, each period on the usage given with it."""
        own = sum(self._own(sheet, clause, billed, usage) for billed, usage in bills)
        general = sum(
            general_bill(sheet, clause, billed, self.history, self.reference, self.day, usage)
            for billed, usage in bills
        )
        if len(bills) > 1:
            sheet.put(Label("step.general_bills"), clause, Formula("formula.sum_of"), general, count=len(bills))
        reads = tuple(read for billed, _ in bills for read in billed.read_ids)
        amounts = Formula("formula.one_bill") if len(bills) == 1 else Formula("formula.several_bills")
        sheet.put(Label("step.billed"), clause, amounts, own, reads, first=bills[0][0].day, last=bills[-1][0].day)
        return general, own

    def _own(self, sheet: Sheet, clause: str, billed: Billed, usage: Exact) -> int:
        amount = billed.amount()
        if usage == billed.supply.usage_m3:
            return amount
        label, tariff = Label("step.converted_bill"), self.reference.tariff(self.version.id)
        supply, general = billed.supply._replace(usage_m3=usage), billed.agreed.general_tariff
        return reprice(sheet, label, clause, tariff, supply, self.reference, self.day, general)
