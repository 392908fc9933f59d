"""What comes of working on a contract, and on a unit of them."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.own import ContractYearSettled, InvoiceIssued
from projections.account.notices import Attention
from projections.tables.copying import Replacement, replacement_of
from projections.tables.rows import Rows

# A contract, and the payload of one of its events.
Draft = tuple[str, bytes]


class Outcome(NamedTuple):
    """Each event comes with its payload, so that one which cannot be encoded fails its own contract alone."""

    rows: Rows
    invoices: Sequence[tuple[InvoiceIssued, bytes]] = ()
    years: Sequence[tuple[ContractYearSettled, bytes]] = ()
    failure: str | None = None


class Worked(NamedTuple):
    """A unit's outcomes, in a form that is cheap to send between processes and to store."""

    contracts: list[str]
    rows: Replacement
    invoices: list[Draft]
    years: list[Draft]
    total: int
    corrections: int
    overdue: int
    held: list[Attention]
    failures: dict[str, str]

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> "Worked":
        invoices = [invoice for outcome in outcomes for invoice, _ in outcome.invoices]
        return cls(
            [outcome.rows.work.contract for outcome in outcomes],
            replacement_of([outcome.rows for outcome in outcomes]),
            [(invoice.contract, payload) for outcome in outcomes for invoice, payload in outcome.invoices],
            [(year.contract, payload) for outcome in outcomes for year, payload in outcome.years],
            sum(invoice.total for invoice in invoices),
            sum(invoice.revision > 0 for invoice in invoices),
            sum((invoice.pay_by or date.max) < invoice.through for invoice in invoices),
            [each for outcome in outcomes for each in outcome.rows.attention if each.kind == "held"],
            {outcome.rows.work.contract: outcome.failure for outcome in outcomes if outcome.failure},
        )
