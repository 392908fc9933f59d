"""Penalties for using more than was contracted in the peak season (最大需要期), raised read by read."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from ledger.events.usage import LoadRecorded
from ledger.history.contract import History
from projections.account.bills import Billed
from projections.account.charges import Charge, label_of, work_out
from projections.account.years import Year
from tariffs.base.arithmetic import Exact
from tariffs.base.labels import Formula, Label, sum_formula
from tariffs.base.months import month_number
from tariffs.base.steps import Held, Sheet
from tariffs.base.usage import Usage
from tariffs.clauses.basic_charge import BasicKind, charges_in
from tariffs.clauses.capacity import capacity
from tariffs.clauses.excess import Excess, excess_amount, excess_threshold
from tariffs.clauses.peak_season import peak_season_plan
from tariffs.clauses.shared_formulas import not_below_zero
from tariffs.clauses.tax import with_tax
from tariffs.schema.version import TariffVersion

# The kinds of excess, each with the part of the basic charge that prices it.
EXCESS_KINDS: dict[str, BasicKind] = {"max_hourly_excess": "flow", "peak_season_excess": "peak_season"}


@dataclass(slots=True)
class Measured:
    """The figure of one kind of excess at one peak-season read, beside the contracted one."""

    kind: str
    billed: Billed
    version: TariffVersion
    rule: Excess
    sheet: Sheet
    actual: Exact
    contracted: Exact
    threshold: int

    def amount(self, sheet: Sheet, clause: str, months: int) -> int:
        """Return the penalty on this figure for that many months, with tax."""
        basics = charges_in(self.version, self.billed.period.billing_month)
        unit_yen = next(basic.yen for basic in basics if basic.kind == EXCESS_KINDS[self.kind])
        label = label_of(self.kind)
        amount = excess_amount(sheet, label, clause, self.rule, self.actual, self.contracted, unit_yen, months)
        return with_tax(sheet, self.version.tax, amount)


def in_peak_season(billed: Billed) -> bool:
    season = billed.own_version.peak_season if billed.own_version else None
    return season is not None and month_number(billed.period.billing_month) in season.months


def loads_in(history: History, billed: Billed) -> list[LoadRecorded]:
    return list(history.between(LoadRecorded, billed.period.first_day, billed.day))


def measures(history: History, year: Year, kind: str) -> Iterator[Measured]:
    """Yield the figure of one kind of excess at each of a year's peak-season reads."""
    so_far: list[Billed] = []
    for billed in filter(in_peak_season, year.bills):
        so_far.append(billed)
        version, sheet, terms = billed.own_version, Sheet(), billed.agreed.terms
        rule: Excess | None = getattr(version.penalties, kind) if version else None
        if not (version and rule):
            continue
        try:
            if kind == "max_hourly_excess":
                actual = _highest_hour(sheet, rule, loads_in(history, billed))
                contracted: Exact = capacity(sheet, version, terms)
            else:
                actual = usage_in(sheet, Label("step.peak_season_usage_so_far"), rule.clause, so_far)
                contracted = peak_season_plan(sheet, version, terms)
        except Held:
            continue  # the same missing term holds the bill, which says so
        if actual is not None:
            sheet[-1] = sheet[-1]._replace(events=billed.agreed.events)
            yield Measured(
                kind=kind,
                billed=billed,
                version=version,
                rule=rule,
                sheet=sheet,
                actual=actual,
                contracted=contracted,
                threshold=excess_threshold(sheet, rule, contracted),
            )


def usage_in(sheet: Sheet, label: Label, clause: str, bills: list[Billed]) -> Usage:
    """Return the usage of these periods, and write its step."""
    usages = {f"to_{billed.day:%Y_%m_%d}": billed.period.usage_m3 for billed in bills}
    reads = tuple(read for billed in bills for read in billed.read_ids)
    formula = sum_formula(usages) or Formula("formula.no_such_period")
    return sheet.put(label, clause, formula, sum(usages.values()), reads, **usages)


def _highest_hour(sheet: Sheet, rule: Excess, loads: list[LoadRecorded]) -> Exact | None:
    peaks: list[tuple[Decimal, LoadRecorded]] = [
        (peak, load) for load in loads if (peak := max(load.hourly_m3) if load.hourly_m3 else load.max_hourly_m3)
    ]
    if not peaks:
        return None
    peak, load = max(peaks, key=lambda pair: pair[0])
    formula = Formula("formula.as_recorded") if load.hourly_m3 else Formula("formula.as_agreed_for_day")
    return sheet.put(Label("step.highest_hour"), rule.clause, formula, peak, (load.id,), day=load.date)


def excess_charges(history: History, year: Year, kind: str) -> list[Charge]:
    """Return a charge for each read that is over the threshold, less what the year has charged before it.

    If January's figure gives 30,000 yen and February's 50,000, the charges are 30,000 and 20,000.
    """
    charges: list[Charge] = []
    for measured in measures(history, year, kind):
        if measured.actual > measured.threshold:
            earlier = sum(charge.formula_amount or 0 for charge in charges)
            amount = partial(_beyond_earlier, measured, earlier)
            charges.append(work_out(kind, measured.billed.day, measured.version.tax, measured.sheet, amount))
    return charges


def _beyond_earlier(measured: Measured, earlier: int) -> int:
    measured.billed.require_certain()
    sheet, rule = measured.sheet, measured.rule
    amount = measured.amount(sheet, rule.clause, rule.months)
    if not earlier:
        return amount
    label, formula = Label("step.less_earlier_charges"), "{amount} − {earlier}"
    return not_below_zero(sheet, label, rule.clause, formula, amount - earlier, amount=amount, earlier=earlier)
