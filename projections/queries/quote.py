"""Quotes: what a month would cost, for one usage or for a quick table (料金早見表)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, NamedTuple

from ledger.admission.terms import unused_options
from ledger.errors import BadInput, LedgerError
from ledger.history.reference import Reference
from projections.account.charges import Charge
from projections.queries.prices import FigureMissing, known_tariff
from projections.queries.quoter import Quoter, read_day_of, without_made_up_events
from tariffs.base.arithmetic import exactly
from tariffs.base.columns import Heading
from tariffs.base.messages import Message, clauses, located
from tariffs.base.months import month_of
from tariffs.base.results import Json, as_json, codes, json_keys, when
from tariffs.base.steps import Held, Hold, Step
from tariffs.bill.price_doubts import HIGHEST_YEN, LOWEST_YEN
from tariffs.clauses.eligibility import shortcomings
from tariffs.schema.examples import QuoteCircumstances
from tariffs.schema.version import TariffVersion

# A longer list of usages is quoted without steps.
MAX_USAGES_WITH_STEPS = 100

# By the reason for a hold: what to ask differently.
_ARGUMENT_REMEDIES = {
    "terms_missing": "quote.give_terms",
    "general_tariff_missing": "quote.give_general_tariff",
    "amount_too_large": "quote.check_figures",
}


class QuoteRow(NamedTuple):
    """One line of a quick table."""

    usage_m3: Annotated[int | Decimal, Heading("column.m3")]
    table: Annotated[str | None, Heading("quote.table")]
    amount: Annotated[int, Heading("column.yen")]
    tax: Annotated[int, Heading("column.tax_in_it")]


@json_keys(..., *when("warnings", codes("warnings")))
@dataclass(frozen=True, slots=True, kw_only=True)
class Quote:
    """The bill of one usage. `amount` includes `tax`. `version` is the first day of the tariff's version.

    `table` names the table that the usage falls in, if there are several. `pay_by` is given only for a read day.
    """

    tariff: str
    version: date
    month: str
    days: int
    usage_m3: int | Decimal
    table: str | None
    amount: int
    tax: int
    tax_percent: Decimal | None
    subsidy: int
    pay_by: date | None
    warnings: tuple[str, ...]
    steps: tuple[Step, ...]

    @property
    def row(self) -> QuoteRow:
        return QuoteRow(self.usage_m3, self.table, self.amount, self.tax)

    def to_json(self, steps: bool = True) -> Json:
        return as_json(self, steps)


def quotes(
    reference: Reference, tariff: str | TariffVersion, usages: Sequence[Decimal], asked: QuoteCircumstances
) -> list[Quote]:
    """Return a quote for each usage, under a tariff or a draft. Raises NotFound, BadInput or FigureMissing."""
    version = _version(reference, tariff, asked)
    if asked.general_tariff:
        known_tariff(reference, asked.general_tariff)
    quoter, found = Quoter(reference, version, asked, asked.general_tariff), []
    with exactly():
        warnings = tuple(_warnings(reference, version, asked))
    for usage in usages:
        bill = quoter.bill(usage)
        if bill.hold:
            raise _error_for(bill.hold, asked)
        assert bill.amount is not None and bill.tax is not None and bill.usage_m3 is not None
        was_cut = () if bill.usage_m3 == usage else (Message("quote.usage_cut"),)
        quote = Quote(
            tariff=version.id,
            version=version.effective,
            month=asked.month,
            days=asked.days,
            usage_m3=bill.usage_m3,
            table=next((str(step.result) for step in reversed(bill.steps) if step.code == "step.table"), None),
            amount=bill.amount,
            tax=bill.tax,
            tax_percent=bill.tax_percent,
            subsidy=bill.subsidy,
            pay_by=bill.pay_by if asked.read_day else None,
            warnings=(*warnings, *bill.warnings, *was_cut),
            steps=_steps(bill, asked) if len(usages) <= MAX_USAGES_WITH_STEPS else (),
        )
        found.append(quote)
    return found


def _version(reference: Reference, tariff: str | TariffVersion, asked: QuoteCircumstances) -> TariffVersion:
    if isinstance(tariff, str):
        try:
            return known_tariff(reference, tariff).in_force(read_day_of(asked)).version
        except Held as held:
            raise _error_for(held.hold, asked) from None
    if read_day_of(asked) < tariff.effective:
        raise BadInput(Message("quote.before_effective", month=asked.month, effective=tariff.effective))
    return tariff


def _warnings(reference: Reference, version: TariffVersion, asked: QuoteCircumstances) -> Iterator[Message]:
    has_changeover = version.changeover and version.changeover.rule != "period_end"
    if has_changeover and not asked.read_day and month_of(version.effective) == asked.month:
        yield Message("quote.changeover", effective=version.effective)
    if asked.has_prices and not version.adjustment and not asked.general_tariff:
        yield Message("quote.prices_unused")
    if not (asked.bill_number or asked.new_supply) and any(rule.first_bills for rule in version.discounts):
        yield Message("quote.first_bills")
    general_options = reference.tariff(asked.general_tariff).options if asked.general_tariff else set()
    yield from unused_options(asked.terms, version.id, version.options | general_options)
    if asked.terms.given():
        yield from (
            located(fault.clause, fault.detail) for fault in shortcomings(version, asked.terms) if fault.certain
        )


def _steps(bill: Charge, asked: QuoteCircumstances) -> tuple[Step, ...]:
    """Return the bill's steps, citing no made-up event. The deadline is left out where the read day was assumed."""
    return without_made_up_events(step for step in bill.steps if asked.read_day or step.code != "step.pay_by")


def _error_for(hold: Hold, asked: QuoteCircumstances) -> LedgerError:
    if hold.reason == "price_unconfirmed" and asked.has_prices:
        return BadInput(Message("quote.check_figures", lowest=LOWEST_YEN, highest=HIGHEST_YEN))
    if code := _ARGUMENT_REMEDIES.get(hold.reason):
        return BadInput(clauses([hold.detail, Message(code)]))
    if hold.reason in ("prices_missing", "price_unconfirmed"):
        return FigureMissing(hold.reason, clauses([hold.detail, Message("quote.give_average")]))
    return FigureMissing(hold.reason, Message("query.figure_missing", detail=hold.detail, remedy=hold.remedy))
