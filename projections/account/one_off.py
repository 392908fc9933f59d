"""One-off charges and credits (その他料金), whose amounts come from their events and from no tariff."""

from ledger.events.charge_key import OTHER, one_off_key
from ledger.events.money import ChargeRaised
from projections.account.charges import Charge, label_of
from tariffs.base.labels import Formula, word
from tariffs.base.steps import Sheet
from tariffs.clauses.tax import Tax, included_tax

_CLAUSE = word("step_word.one_off")


def one_off_charge(event: ChargeRaised) -> Charge:
    """Return the charge that an event raises."""
    sheet, tax = Sheet(), 0
    formula = Formula("formula.raised")
    sheet.put(label_of(OTHER), _CLAUSE, formula, event.amount, (event.id,), description=event.description)
    if event.tax_percent:
        # Validation would turn the clause into plain text.
        tax = included_tax(sheet, Tax.model_construct(clause=_CLAUSE, percent=event.tax_percent), event.amount)
    charge = Charge(one_off_key(event.id), OTHER, event.date, sheet, tax_percent=event.tax_percent)
    charge.description, charge.account = event.description, event.account
    charge.set_amount(event.amount, tax)
    return charge
