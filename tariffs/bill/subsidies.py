"""Yen taken off the unit prices: the government's subsidy (政府の支援) and a company's own rebate (自社の値引き)."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple

from tariffs.base.labels import Label, word
from tariffs.base.steps import Sheet
from tariffs.clauses.tax import subsidy_as_stated
from tariffs.schema.version import TariffVersion

Funder = Literal["government", "company"]

# The national scheme leaves out contracts of this many m³ a year or more. Only a warning rests on it.
EXEMPT_FROM_M3 = 10_000_000


class Subsidy(NamedTuple):
    """What one `subsidy_announced` takes off a m³, and what the government pays the retailer for that m³."""

    yen: Decimal
    grant_yen: Decimal
    funded_by: Funder
    # None stands for every tariff.
    tariffs: tuple[str, ...] | None
    event: str


def subsidies_covering(announced: Iterable[Subsidy], version: TariffVersion, exempt: bool) -> list[Subsidy]:
    """Return those of a month's subsidies that apply: at most one of each funder, the government's first.

    An exemption, the version's or the contract's, is from the government's alone.
    """
    exempt = exempt or (version.subsidy is not None and not version.subsidy.applies)
    found: dict[Funder, Subsidy] = {}
    for subsidy in announced:
        if subsidy.tariffs is None or version.id in subsidy.tariffs:
            found.setdefault(subsidy.funded_by, subsidy)
    funders: tuple[Funder, ...] = ("company",) if exempt else ("government", "company")
    return [found[funder] for funder in funders if funder in found]


def less_subsidy(sheet: Sheet, version: TariffVersion, price: Decimal, subsidy: Subsidy) -> Decimal:
    """Return a unit price less one subsidy, in a step that names who funds it."""
    if subsidy.funded_by == "government":
        label, clause = Label("step.subsidised_unit_price"), word("step_word.government_subsidy")
    else:
        label, clause = Label("step.rebated_unit_price"), word("step_word.company_rebate")
    off = subsidy_as_stated(sheet, version.tax, subsidy.yen, (subsidy.event,))
    return sheet.put(label, clause, "{price} − {subsidy}", price - off, (subsidy.event,), price=price, subsidy=off)
