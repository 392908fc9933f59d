"""The peak-time penalty (定時使用量超過精算額) of each period in the peak season."""

from collections.abc import Iterator
from functools import partial

from ledger.events.usage import LoadRecorded
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed
from projections.account.charges import Charge, work_out
from projections.account.penalties.comparison import Comparison
from projections.account.penalties.excess import in_peak_season, loads_in
from projections.account.years import Year
from tariffs.base.arithmetic import Exact, ratio, times, total
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.clauses.peak_time_excess import PeakTimeExcess
from tariffs.clauses.shared_formulas import general_difference


def peak_time_share(rule: PeakTimeExcess, load: LoadRecorded) -> tuple[Exact, Exact] | None:
    """Return a day's usage in the peak hours and in all, or None if the record does not give them."""
    if load.hourly_m3:
        return total(*load.hourly_m3[rule.from_hour : rule.to_hour]), total(*load.hourly_m3)
    return None if load.peak_time_m3 is None or load.day_m3 is None else (load.peak_time_m3, load.day_m3)


def peak_time_charges(history: History, reference: Reference, year: Year) -> Iterator[Charge]:
    """Yield one charge for each period that has a day over the limit."""
    for billed in filter(in_peak_season, year.bills):
        version = billed.own_version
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
