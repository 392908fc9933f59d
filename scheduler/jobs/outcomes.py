"""What comes of working on a contract, and on a unit of them."""

from collections.abc import Sequence
from datetime import date
from itertools import chain
from typing import NamedTuple

from ledger.events.codec import encode
from ledger.events.generated import ContractYearSettled, InvoiceIssued
from projections.account.notices import Attention
from projections.read_models.rows import Rows
from projections.read_models.writer import Replacement, replacement_of

# A contract, and the payload of one of its events.
Draft = tuple[str, bytes]


class Outcome(NamedTuple):
    """Its events are encoded already, so that one which cannot be fails its own contract alone."""

    rows: Rows
    snapshots: bytes | None = None
    invoices: Sequence[Draft] = ()
    years: Sequence[Draft] = ()
    total: int = 0
    corrections: int = 0
    overdue: int = 0
    failure: str | None = None

    @classmethod
    def of(
        cls, rows: Rows, snapshots: bytes | None, invoices: list[InvoiceIssued], years: list[ContractYearSettled]
    ) -> "Outcome":
        drafts, total, corrections, overdue = [], 0, 0, 0
        for invoice in invoices:
            drafts.append(_draft(invoice))
            total += invoice.total
            corrections += invoice.revision > 0
            overdue += (invoice.pay_by or date.max) < invoice.through
        return cls(rows, snapshots, drafts, list(map(_draft, years)), total, corrections, overdue)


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
    held: list[Attention]
    failures: dict[str, str]

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> "UnitResult":
        rows, snapshots, invoices, years, totals, corrections, overdue, failures = zip(*outcomes, strict=True)
        contracts = [each.work.contract for each in rows]
        return cls(
            contracts,
            replacement_of(rows, snapshots),
            list(chain.from_iterable(invoices)),
            list(chain.from_iterable(years)),
            sum(totals),
            sum(corrections),
            sum(overdue),
            [each for own in rows for each in own.attention if each.kind == "held"],
            {contract: why for contract, why in zip(contracts, failures, strict=True) if why},
        )
