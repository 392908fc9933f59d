"""The editions of the calculation rules, and the switches by which they differ.

A rule that changes a result for events that can already be stored is a switch here. The calculation asks about the
switch, never about an edition's number. A feature that acts only on a new event or tariff field needs no switch.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from datetime import date


@dataclass(frozen=True, slots=True, kw_only=True)
class Rules:
    """One set of rules. Every switch is off in edition 1, and has an entry in `catalogue/switch.toml`."""

    # A bill that is invoiced on or after its deadline counts its days from that run, unless it is a ledger's first.
    late_run_moves_deadline: bool = False
    # An average price that may be mistyped holds the charges that need it, until it is confirmed or corrected.
    mistyped_price_holds: bool = False
    # An invoice at a rate of tax that is not the statutory one raises a notice.
    tax_rate_notice: bool = False
    # A first year that `first_year_ends` makes shorter than twelve months holds its annual penalties.
    short_first_year_holds: bool = False
    # Notices are raised for gas that two contracts bill, a missing successor, and a mandate that a transfer ended.
    contract_notices: bool = False
    # A correction's tax is that of the corrected total, less the tax already invoiced.
    correction_taxes_total: bool = False
    # A correction goes to whoever was given the original, and not to the contract's present holder.
    correction_follows_original: bool = False
    # An invoice shows the customer's account, how they pay, and next month's unit prices.
    invoice_shows_account: bool = False
    # Money pays a bill before any other bill whose deadline is later.
    earlier_deadline_first: bool = False
    # Money for a debt that was written off is a recovery, and not the customer's credit.
    recoveries: bool = False
    # A correction that no bill follows is payable within 60 days.
    correction_has_deadline: bool = False
    # A notice is raised for whatever bears on a debit while it is at the bank.
    debit_notices: bool = False

    @property
    def switches_on(self) -> list[str]:
        return [field.name for field in fields(self) if getattr(self, field.name)]


# Gives the rules that apply on a day.
RulesOn = Callable[[date], Rules]

# What a ledger uses until it adopts another.
FIRST_EDITION = 1

EDITIONS = {FIRST_EDITION: Rules()}
EDITIONS[2] = replace(
    EDITIONS[1],
    late_run_moves_deadline=True,
    mistyped_price_holds=True,
    tax_rate_notice=True,
    short_first_year_holds=True,
    contract_notices=True,
    correction_taxes_total=True,
    correction_follows_original=True,
    invoice_shows_account=True,
    earlier_deadline_first=True,
    recoveries=True,
    correction_has_deadline=True,
    debit_notices=True,
)

NEWEST_EDITION = max(EDITIONS)
