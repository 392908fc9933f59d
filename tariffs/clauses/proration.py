"""Proration (日割計算) of a period that is much shorter or longer than a month, or whose supply was interrupted."""

from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from tariffs.base.arithmetic import DOWN_TO_SEN, Exact, ratio, times
from tariffs.base.labels import Formula, Label, word
from tariffs.base.messages import Message
from tariffs.base.months import month_number
from tariffs.base.steps import Sheet
from tariffs.base.usage import usage_rounding
from tariffs.base.values import quoted
from tariffs.bill.supply import Supply
from tariffs.clauses.base import Clause, Count
from tariffs.schema.terms import term_word

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


STANDARD_DAYS = 30


def _days_or_never(value: object, check: ValidatorFunctionWrapHandler) -> object:
    """Give one fault for a bad limit, in place of one for each of its two forms."""
    try:
        return check(value)
    except ValidationError:
        raise ValueError(Message("input.not_days_or_never", value=quoted(value))) from None


DayLimit = Annotated[Count | Literal["never"], WrapValidator(_days_or_never)]


class Proration(Clause):
    """A period is prorated if it has at most `short_days`, or at least `long_days`."""

    method: Literal["basic_charge", "monthly_equivalent"] = Field(
        default="basic_charge",
        description="`basic_charge`, the default: basic × days ÷ 30, cut to two decimals, with the table chosen by "
        "usage × 30 ÷ days. `monthly_equivalent` prices that usage, cut as an index is, and scales the charge back.",
    )
    short_days: DayLimit = Field(
        default=24, description='A period of at most this many days is prorated; 24 by default. Or "never".'
    )
    first_or_last_short_days: DayLimit = Field(
        default=29,
        description='The same for the first period of a new supply, and for the last; 29 by default. Or "never".',
    )
    long_days: DayLimit = Field(
        default=36,
        description="A period of at least this many days is prorated, unless the company made its read late; "
        '36 by default. Or "never".',
    )

    @property
    def cited(self) -> str:
        """The clause as steps cite it. The default one is our own wording, so it has a Japanese form."""
        return word("step_word.general_terms_on_proration") if self.clause == DEFAULT_PRORATION.clause else self.clause


DEFAULT_PRORATION = Proration(clause="general terms 22(3)")


def is_prorated(sheet: Sheet, version: "TariffVersion", supply: Supply) -> bool:
    """Return whether a period is prorated for its length. A period of unusual length gets a step that says why."""
    rule, days = version.proration, supply.days
    if supply.is_stopped:
        return True
    first_or_last = supply.opens_new_supply or supply.termination_cause is not None or supply.adjoins_stop
    short = rule.first_or_last_short_days if first_or_last else rule.short_days
    if short != "never" and days <= short:
        is_short, limit = True, short
    elif rule.long_days != "never" and days >= rule.long_days:
        is_short, limit = False, rule.long_days
    else:
        return False
    label, whole = Label("step.proration"), version.ending.whole_basic_charge
    if whole and supply.termination_cause in whole.causes:
        formula = Formula("formula.whole_basic_charge")
        sheet.put(label, whole.clause, formula, word("step_word.none"), cause=term_word(supply.termination_cause))
        return False
    if supply.delayed_by_company and not is_short:
        formula = Formula("formula.long_period_by_company")
        sheet.put(label, rule.cited, formula, word("step_word.none"), days=days, limit=limit)
        return False
    formula = Formula("formula.short_period") if is_short else Formula("formula.long_period")
    sheet.put(label, rule.cited, formula, word("step_word.applies"), days=days, limit=limit)
    return True


def charged_days(sheet: Sheet, rule: Proration, supply: Supply, prorated: bool) -> int | None:
    """Return for how many thirtieths of a month the period is charged, or None if it is charged as a whole month.

    With 4 days interrupted, an ordinary period is charged for 26 days, and a prorated period of 20 days for 16.
    """
    if supply.is_stopped:
        return sheet.put(Label("step.days_charged"), rule.cited, Formula("formula.supply_stopped"), 0)
    if not supply.interruptions:
        return supply.days if prorated else None
    lost = 0
    for part in supply.interruptions:
        label, formula = Label("step.days_interrupted"), Formula("formula.days_interrupted")
        lost += sheet.put(
            label, rule.cited, formula, part.days, (part.event,), first_day=part.first_day, last_day=part.last_day
        )
    days = supply.days if prorated else STANDARD_DAYS
    lost = min(lost, days)
    return sheet.put(Label("step.days_charged"), rule.cited, "{days} − {lost}", days - lost, days=days, lost=lost)


def prorated_basic(sheet: Sheet, rule: Proration, basic: Decimal, days: int) -> Decimal:
    """Return a month's basic charge scaled to the days charged."""
    label, scaled = Label("step.prorated_basic"), ratio(basic * days, STANDARD_DAYS)
    return sheet.round(label, rule.cited, "{basic} × {days} ÷ 30", scaled, DOWN_TO_SEN, basic=basic, days=days)


def monthly_equivalent(sheet: Sheet, version: "TariffVersion", supply: Supply, days: int | None) -> Exact:
    """Return the usage that chooses the table or fills the blocks, scaled to 30 days where the tariff says so.

    `days` is what `charged_days` gave. With none left there is nothing to scale by, and the usage stands as it is.
    """
    if not days:
        return supply.usage_m3
    label, rule = Label("step.monthly_equivalent"), version.proration
    formula, usage = "{usage} × 30 ÷ {days}", ratio(times(supply.usage_m3, STANDARD_DAYS), days)
    if rule.method == "monthly_equivalent":
        rounding = usage_rounding(version.volume.usage_decimals)
        cut: Exact = sheet.round(label, rule.cited, formula, usage, rounding, usage=supply.usage_m3, days=days)
        return cut
    if not version.volume.has_tables or len(version.volume.season(month_number(supply.billing_month))) == 1:
        return supply.usage_m3
    return sheet.put(label, rule.cited, formula, usage, usage=supply.usage_m3, days=days)
