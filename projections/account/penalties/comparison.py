"""A contract's bills beside the general tariff's, and the peak-time penalty, which is their difference."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial

from ledger.events.usage import LoadRecorded
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed, general_bill, reprice
from projections.account.charges import Charge, work_out
from projections.account.penalties.excess import in_peak_season, loads_in
from projections.account.years import Year
from tariffs.base.arithmetic import Exact, ratio, times, total
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.clauses.contract import PeakTimeExcess
from tariffs.clauses.penalties import general_difference
from tariffs.schema.version import TariffVersion


@dataclass(frozen=True, slots=True)
class Comparison:
    """For a penalty that arises on `day`, under the clauses of `version`."""

    history: History
    reference: Reference
    version: TariffVersion
    day: date

    def usage(self, sheet: Sheet, billed: Billed) -> Exact:
        """The period's usage, in gas of the calorific value in force on `day` where the tariff says so."""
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
        """The general bills and the contract's own, each period on the usage given with it."""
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
        return reprice(sheet, label, clause, tariff, billed.supply._replace(usage_m3=usage), self.reference)


def peak_time_share(rule: PeakTimeExcess, load: LoadRecorded) -> tuple[Exact, Exact] | None:
    """The day's usage in the peak hours, and in all."""
    if load.hourly_m3:
        return total(*load.hourly_m3[rule.from_hour : rule.to_hour]), total(*load.hourly_m3)
    return None if load.peak_time_m3 is None or load.day_m3 is None else (load.peak_time_m3, load.day_m3)


def peak_time_charges(history: History, reference: Reference, year: Year) -> Iterator[Charge]:
    for billed in filter(in_peak_season, year.bills):
        version = billed.version
        if not (version and (rule := version.penalties.peak_time_excess)):
            continue
        for load in loads_in(history, billed):
            share = peak_time_share(rule, load)
            if share and share[0] * 100 > times(share[1], rule.limit_percent):
                sheet = Sheet()
                sheet.put(
                    Label("step.peak_time_share"),
                    rule.clause,
                    Formula("formula.peak_time_share"),
                    ratio(share[0] * 100, share[1]),
                    (load.id,),
                    day=load.date,
                    peak=share[0],
                    whole=share[1],
                    limit=rule.limit_percent,
                )
                amount = partial(
                    _peak_time_amount, sheet, rule, Comparison(history, reference, version, billed.day), billed
                )
                yield work_out("peak_time_excess", billed.day, version.tax, sheet, amount)
                break


def _peak_time_amount(sheet: Sheet, rule: PeakTimeExcess, comparison: Comparison, billed: Billed) -> int:
    general, own = comparison.totals(sheet, rule.clause, [(billed, comparison.usage(sheet, billed))])
    return general_difference(
        sheet, Label("charge_kind.peak_time_excess"), rule.clause, rule.general_multiplier, general, own
    )
