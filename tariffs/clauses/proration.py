"""Proration (日割計算) of a period that is much shorter or longer than a month."""

from decimal import Decimal
from typing import TYPE_CHECKING, Literal

from tariffs.base.arithmetic import DOWN, DOWN_TO_SEN, Exact, ratio
from tariffs.base.labels import Formula, Label, word
from tariffs.base.months import month_number
from tariffs.base.steps import Sheet
from tariffs.bill.supply import Supply
from tariffs.clauses.base import Clause, Count
from tariffs.schema.terms import term_word

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


STANDARD_DAYS = 30


class Proration(Clause):
    """A period is prorated if it has at most `short_days`, or at least `long_days`."""

    method: Literal["basic_charge", "monthly_equivalent"] = "basic_charge"
    short_days: Count = 24
    first_or_last_short_days: Count = 29
    long_days: Count = 36

    @property
    def cited(self) -> str:
        """The clause as steps cite it. The default one is our own wording, so it has a Japanese form."""
        return word("step_word.general_terms_on_proration") if self.clause == DEFAULT_PRORATION.clause else self.clause


DEFAULT_PRORATION = Proration(clause="general terms 22(3)")


def is_prorated(sheet: Sheet, version: "TariffVersion", supply: Supply) -> bool:
    """Return whether a period is prorated. A period of unusual length gets a step that says why."""
    rule, days = version.proration, supply.days
    first_or_last = supply.opens_new_supply or supply.termination_cause is not None
    short = rule.first_or_last_short_days if first_or_last else rule.short_days
    if short < days < rule.long_days:
        return False
    label, whole = Label("step.proration"), version.ending.whole_basic_charge
    if whole and supply.termination_cause in whole.causes:
        formula = Formula("formula.whole_basic_charge")
        sheet.put(label, whole.clause, formula, word("step_word.none"), cause=term_word(supply.termination_cause))
        return False
    formula, limit = (
        (Formula("formula.short_period"), short) if days <= short else (Formula("formula.long_period"), rule.long_days)
    )
    sheet.put(label, rule.cited, formula, word("step_word.applies"), days=days, limit=limit)
    return True


def prorated_basic(sheet: Sheet, rule: Proration, basic: Decimal, days: int) -> Decimal:
    """Return a month's basic charge scaled to a period's days."""
    label, scaled = Label("step.prorated_basic"), ratio(basic * days, STANDARD_DAYS)
    return sheet.round(label, rule.cited, "{basic} × {days} ÷ 30", scaled, DOWN_TO_SEN, basic=basic, days=days)


def monthly_equivalent(sheet: Sheet, version: "TariffVersion", supply: Supply, prorated: bool) -> Exact:
    """Return the usage that chooses the table or fills the blocks, scaled to 30 days where the tariff says so."""
    if not prorated:
        return supply.usage_m3
    label, rule = Label("step.monthly_equivalent"), version.proration
    formula, usage = "{usage} × 30 ÷ {days}", ratio(supply.usage_m3 * STANDARD_DAYS, supply.days)
    if rule.method == "monthly_equivalent":
        return sheet.round(label, rule.cited, formula, usage, DOWN, usage=supply.usage_m3, days=supply.days)
    if not version.volume.has_tables or len(version.volume.season(month_number(supply.billing_month))) == 1:
        return supply.usage_m3
    return sheet.put(label, rule.cited, formula, usage, usage=supply.usage_m3, days=supply.days)
