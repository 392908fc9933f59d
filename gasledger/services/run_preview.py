"""A dry run of the jobs, with the first invoices that it would issue."""

from dataclasses import dataclass
from datetime import date as Date
from decimal import Decimal

from gasledger.services.context import Context, Progress
from ledger.events.codec import decode
from ledger.events.generated import InvoiceIssued
from scheduler.jobs.report import LISTED, RunReport
from scheduler.jobs.run import Run
from tariffs.base.results import Key, json_keys


@dataclass(frozen=True, slots=True, kw_only=True)
class DraftLine:
    """What an invoice would add to a charge. `previous` is what earlier invoices have come to."""

    charge: str
    date: Date
    amount: int
    previous: int
    tax_percent: Decimal | None
    subsidy: int


@dataclass(frozen=True, slots=True, kw_only=True)
class DraftInvoice:
    """An invoice that has no number yet. A correction names its `original`."""

    contract: str
    date: Date
    original: int | None
    lines: tuple[DraftLine, ...]
    total: int


@json_keys(Key("report", form="spread"), "drafts")
@dataclass(frozen=True, slots=True)
class RunPreview:
    """What a run would do. `drafts` has its first hundred invoices."""

    report: RunReport
    drafts: tuple[DraftInvoice, ...]


def preview_run(context: Context, through: Date | None = None, progress: Progress | None = None) -> RunPreview:
    """Return what a run up to a day, or today, would do. Nothing is appended."""
    drafts: list[DraftInvoice] = []

    def keep(payload: bytes) -> None:
        if len(drafts) < LISTED:
            event = decode(0, InvoiceIssued.stored_version, payload, None)
            if isinstance(event, InvoiceIssued):
                drafts.append(_draft_of(event))

    run = Run(
        context.database, context.sender.name, dry_run=True, workers=context.workers, progress=progress, on_draft=keep
    )
    report = run.through(through)
    return RunPreview(report, tuple(drafts))


def _draft_of(invoice: InvoiceIssued) -> DraftInvoice:
    lines = tuple(
        DraftLine(
            charge=str(line.charge),
            date=line.date,
            amount=line.amount,
            previous=line.previous,
            tax_percent=line.tax_percent,
            subsidy=line.subsidy,
        )
        for line in invoice.lines
    )
    return DraftInvoice(
        contract=invoice.contract, date=invoice.date, original=invoice.original, lines=lines, total=invoice.total
    )
