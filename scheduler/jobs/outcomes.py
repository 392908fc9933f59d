"""The result of working on one contract, and on a unit of contracts."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.codec import encode
from ledger.events.generated import ContractYearSettled, InvoiceIssued
from projections.account.notices import Attention
from projections.read_models.rows import Rows
from projections.read_models.writer import Replacement, replacement_of

# A contract, and the payload of an event that is to be written for it.
Draft = tuple[str, bytes]


class Outcome(NamedTuple):
    """One contract's rows and new events. The events are encoded already, so that a fault there fails it alone."""

    rows: Rows
    snapshots: bytes | None = None
    invoices: Sequence[Draft] = ()
    years: Sequence[Draft] = ()
    # The invoices' total in yen, and how many of them are corrections, are already past their deadline, or have a
    # rate of tax that is not the statutory one.
    total: int = 0
    corrections: int = 0
    overdue: int = 0
    wrong_tax_rate: int = 0
    failure: str | None = None

    @classmethod
    def of(
        cls,
        rows: Rows,
        snapshots: bytes | None,
        invoices: list[InvoiceIssued],
        years: list[ContractYearSettled],
        wrong_tax_rate: int,
    ) -> "Outcome":
        drafts, total, corrections, overdue = [], 0, 0, 0
        for invoice in invoices:
            drafts.append(_draft(invoice))
            total += invoice.total
            corrections += invoice.revision > 0
            overdue += (invoice.pay_by or date.max) < invoice.through
        return cls(
            rows=rows,
            snapshots=snapshots,
            invoices=drafts,
            years=list(map(_draft, years)),
            total=total,
            corrections=corrections,
            overdue=overdue,
            wrong_tax_rate=wrong_tax_rate,
        )


def _draft(event: InvoiceIssued | ContractYearSettled) -> Draft:
    return event.contract, encode(event).payload


class UnitResult(NamedTuple):
    """A unit's outcomes, in a form that is cheap to send between processes and to store."""

    contracts: list[str]
    rows: Replacement
    invoices: list[Draft]
    years: list[Draft]
    total: int
    corrections: int
    overdue: int
    wrong_tax_rate: int
    held: list[Attention]
    # By contract, why it failed.
    failures: dict[str, str]

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> "UnitResult":
        all_rows = [outcome.rows for outcome in outcomes]
        return cls(
            contracts=[rows.work.contract for rows in all_rows],
            rows=replacement_of(all_rows, [outcome.snapshots for outcome in outcomes]),
            invoices=[draft for outcome in outcomes for draft in outcome.invoices],
            years=[draft for outcome in outcomes for draft in outcome.years],
            total=sum([outcome.total for outcome in outcomes]),
            corrections=sum([outcome.corrections for outcome in outcomes]),
            overdue=sum([outcome.overdue for outcome in outcomes]),
            wrong_tax_rate=sum([outcome.wrong_tax_rate for outcome in outcomes]),
            held=[item for rows in all_rows for item in rows.attention if item.kind == "held"],
            failures={outcome.rows.work.contract: outcome.failure for outcome in outcomes if outcome.failure},
        )
