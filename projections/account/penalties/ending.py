"""What is owed, or refunded, when a contract year is cut short or the contract ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from ledger.events.charge_key import key_of
from ledger.events.contract import ContractChanged, ContractStarted, ContractTerminated
from ledger.history.contract import History
from projections.account.bills import Billed
from projections.account.charges import KIND_NAMES, Charge, work_out
from projections.account.penalties.excess import EXCESS_KINDS, measures
from projections.account.years import Year
from tariffs.base.labels import Formula, Label
from tariffs.base.months import ONE_DAY, anniversary, month_of, months_between
from tariffs.base.steps import Sheet
from tariffs.clauses.basic_charge import monthly_basic
from tariffs.clauses.mains_work import mains_work_amount
from tariffs.clauses.off_season import first_in_season, less_off_season
from tariffs.clauses.shared_formulas import not_below_zero
from tariffs.clauses.tax import with_tax
from tariffs.clauses.termination import termination_amount
from tariffs.schema.terms import TerminationCause, Terms, term_word
from tariffs.schema.version import TariffVersion


@dataclass(frozen=True, slots=True)
class _Leaving:
    """A termination or a mid-year change, which the clauses treat alike."""

    year: Year
    last: Billed
    version: TariffVersion
    cause: TerminationCause
    next_terms: Terms | None
    events: tuple[str, ...]

    def remaining_months(self, sheet: Sheet, clause: str) -> int:
        month, end = month_of(self.last.day), self.year.end_month
        return sheet.put(
            Label("step.remaining_months"),
            clause,
            Formula("formula.remaining_months"),
            max(months_between(month, end), 0),
            self.events,
            cause=term_word(self.cause),
            month=month,
            end=end,
        )


def ending_charges(history: History, year: Year) -> Iterator[Charge]:
    """Yield the charges for the way a year ended. Agreements must have been applied to its penalties already."""
    if not (version := year.bills[-1].own_version):
        return
    last, ended = year.bills[-1], history.terminated
    if ended and ended.date == last.day:
        yield from _mains_work(history, ended, version)
    if not (leaving := _leaving(history, year, last, version)):
        return
    if (rule := version.ending.termination) and leaving.cause in rule.causes:
        sheet = Sheet()
        yield work_out("termination", last.day, version.tax, sheet, partial(_termination, sheet, rule.clause, leaving))
    if (rule := version.ending.excess_true_up) and leaving.cause in rule.causes:
        sheet = Sheet()
        amount = partial(_true_up, sheet, rule.clause, history, leaving)
        yield work_out("excess_true_up", last.day, version.tax, sheet, amount)


def _leaving(history: History, year: Year, last: Billed, version: TariffVersion) -> _Leaving | None:
    if year.ended_by == "termination" and (ended := history.terminated):
        next_terms = None if ended.successor_terms is None else last.agreed.terms.changed_by(ended.successor_terms)
        return _Leaving(year, last, version, ended.cause, next_terms, (ended.id,))
    if year.ended_by == "change":
        cause: TerminationCause = (
            "unavoidable" if any(change.unavoidable for change in year.changes) else "customer_request"
        )
        # Only new terms on the same tariff lessen the charge for leaving.
        next_terms = None if year.switches_tariff else history.agreed_on(last.day + ONE_DAY).terms
        return _Leaving(year, last, version, cause, next_terms, tuple(change.id for change in year.changes))
    return None


def _termination(sheet: Sheet, clause: str, leaving: _Leaving) -> int:
    last = leaving.last
    last.require_certain()
    version, month = leaving.version, first_in_season(leaving.version, last.period.billing_month)
    months = less_off_season(sheet, version, leaving.remaining_months(sheet, clause), leaving.year.end_month)

    def basic(label: Label, terms: Terms, events: tuple[str, ...]) -> Decimal:
        details = Sheet()
        yen = monthly_basic(details, version, terms, last.supply.meters, month).yen
        sheet.extend(details)
        return sheet.put(label, clause, Formula("formula.as_above"), yen, events)

    old = basic(Label("step.old_monthly_basic"), last.agreed.terms, last.agreed.events)
    new = None
    if leaving.next_terms is not None:
        new = basic(Label("step.new_monthly_basic"), leaving.next_terms, leaving.events)
    return with_tax(sheet, version.tax, termination_amount(sheet, clause, months, old, new))


def _true_up(sheet: Sheet, clause: str, history: History, leaving: _Leaving) -> int:
    """Return the refund, as a negative amount, of the excess penalties for the months that the year did not run."""
    leaving.last.require_certain()
    remaining, refund = leaving.remaining_months(sheet, clause), 0
    for kind in EXCESS_KINDS:
        if not (due := sum(charge.counted for charge in leaving.year.penalties if charge.kind == kind)):
            continue
        highest = max(measures(history, leaving.year, kind), key=lambda measured: measured.actual)
        sheet += highest.sheet
        again = highest.amount(sheet, clause, max(highest.rule.months - remaining, 1))
        label = Label("step.to_refund", name=KIND_NAMES[kind])
        refund += not_below_zero(
            sheet, label, clause, Formula("formula.due_less_recalculated"), due - again, due=due, again=again
        )
    return sheet.put(Label("charge_kind.excess_true_up"), clause, Formula("formula.refund"), -refund, refund=refund)


def _mains_work(history: History, ended: ContractTerminated, version: TariffVersion) -> Iterator[Charge]:
    if not (ended.gas_discontinued and (rule := version.ending.mains_work)):
        return
    agreements: list[ContractStarted | ContractChanged] = [history.started, *history.of(ContractChanged)]
    # Work that is stated again is the same work, and the later cost applies.
    works = {
        event.mains_work.completed: (event.mains_work.company_cost, event.id)
        for event in agreements
        if event.mains_work
    }
    sheet, cost = Sheet(), 0
    for completed, (yen, event_id) in sorted(works.items()):
        if ended.date < (limit := anniversary(completed, rule.within_years)):
            label = Label("step.company_cost")
            formula = Formula("formula.mains_work")
            cost += sheet.put(label, rule.clause, formula, yen, (event_id, ended.id), completed=completed, limit=limit)
    if cost:
        charge = Charge(
            key_of("mains_work", ended.date), "mains_work", ended.date, sheet, tax_percent=version.tax.percent
        )
        charge.set_or_hold(*mains_work_amount(sheet, rule.clause, version.tax, cost))
        yield charge
