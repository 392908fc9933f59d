"""The month's work that starts from a button: the run, printing, debit requests, the close and the journal."""

from contextlib import nullcontext
from datetime import date
from typing import Annotated, NamedTuple

from gasledger.services import audit, debits, jobs, pdfs
from gasledger.services.closing import close_month
from gasledger.services.context import Context
from gasledger.services.journal_files import journal_file
from gasledger.services.month.marks import marked_positions, marking
from gasledger.services.month.outcome import Order, Outcome, Rows
from gasledger.services.reissues import reissue
from gasledger.services.run_preview import preview_run
from ledger.errors import NotFound
from projections.debits.requests import known_request
from projections.read_models.invoice_search import invoice_event
from scheduler.jobs.report import LISTED, RunReport
from tariffs.base.columns import Heading
from tariffs.base.messages import Message, located
from tariffs.base.months import month_of


class _Draft(NamedTuple):
    contract: Annotated[str, Heading("column.contract")]
    day: Annotated[date, Heading("column.date")]
    total: Annotated[int, Heading("column.yen")]


def run(order: Order) -> Outcome:
    """Run the jobs. A dry run lists what deserves a look, and the first invoices."""
    through = order.values.get("through")
    if not order.dry_run:
        return _of_a_run(jobs.run(order.context, through, stop=order.stop, progress=order.progress))
    preview = preview_run(order.context, through and date.fromisoformat(through), order.progress)
    outcome, report = _of_a_run(preview.report), preview.report
    drafts = [_Draft(draft.contract, draft.date, draft.total) for draft in preview.drafts]
    outcome.tables.append(Rows(Message("month.findings", count=report.finding_count), report.findings))
    outcome.tables.append(Rows(Message("month.drafts", count=report.invoices), drafts))
    return outcome


def _of_a_run(report: RunReport) -> Outcome:
    lines: list[str] = [Message("month.run_through", through=report.through), *map(report.summary, report.jobs)]
    warnings: list[str] = [located(contract, cause) for contract, cause in report.failures.items()]
    if report.overdue:
        warnings.append(Message("cli_operation.overdue", count=report.overdue))
    if report.wrong_tax_rate:
        warnings.append(Message("cli_operation.wrong_tax_rate", count=report.wrong_tax_rate))
    return Outcome(lines=lines, warnings=warnings, held=report.held_charges)


def print_invoices(order: Order) -> Outcome:
    """Write a month's invoices, or those of them that were issued on one day, to one PDF."""
    month, day = order.values["month"], order.values.get("day")
    path = order.folder / f"invoices-{day or month}.pdf"
    with marking(order.context, "print", month) as mark:
        if not (numbers := pdfs.numbers_in(order.context, month, day)):
            raise NotFound(Message("console.no_invoices_here"))
        written = pdfs.write_print_file(order.context, numbers, path, order.progress)
        left_out = set(pdfs.numbers_in(order.context, month) if day else numbers).difference(written.written)
        mark.is_whole = not left_out or _was_printed_before(order.context, month, max(left_out))
    return Outcome(
        lines=[Message("month.printed", count=len(written.written))],
        warnings=[located(str(number), cause) for number, cause in written.failures],
        files=[path] if written.written else [],
    )


def _was_printed_before(context: Context, month: str, number: int) -> bool:
    """Tell whether an invoice had been issued when its month was last printed whole."""
    position, _ = invoice_event(context.view(), number)
    with context.database.connection() as connection:
        return position <= marked_positions(connection, month).get("print", 0)


def print_reminders(order: Order) -> Outcome:
    day = date.fromisoformat(order.values["day"])
    path = order.folder / f"reminders-{day}.pdf"
    with marking(order.context, "reminders", month_of(day)):
        pdfs.write_reminders(order.context, day, path)
    return Outcome(lines=[], files=[path])


def request_debits(order: Order) -> Outcome:
    values, context = order.values, order.context
    with nullcontext() if order.dry_run else marking(context, "debits_out", values["month"]):
        made = debits.request_debits(
            context,
            values["day"],
            order.folder / f"debit-{values['day']}.txt",
            line_breaks=not values.get("without_line_breaks"),
            dry_run=order.dry_run,
            earlier_holders=bool(values.get("earlier_holders")),
            progress=order.progress,
        )
    figures = Message("debit.figures", count=made.debits, total=made.total, day=made.date)
    return Outcome(
        lines=[figures if made.requests else Message("debit.nothing_to_request")],
        warnings=list(made.warnings),
        tables=[
            Rows(Message("month.debits", count=made.debits), made.rows[:LISTED]),
            Rows(Message("month.debits_left_out", count=len(made.left_out)), made.left_out[:LISTED]),
        ],
        files=sorted(order.folder.iterdir()),
    )


def debit_file(order: Order) -> Outcome:
    """Write a request's file again."""
    number, line_breaks = order.values["request"], not order.values.get("without_line_breaks")
    path = order.folder / f"debit-{number}.txt"
    debits.write_debit_file(order.context, number, path, line_breaks=line_breaks)
    return Outcome(lines=[], warnings=[Message("debit.wrote_again", path=path.name)], files=[path])


def cancel_debits(order: Order) -> Outcome:
    made = known_request(order.context.view().reference, order.values["request"]).made
    if not order.dry_run:
        debits.cancel_debit_request(order.context, made.request, order.values["reason"])
    figures = Message("debit.figures", count=made.count, total=made.total, day=made.debit_date)
    return Outcome(lines=[figures], warnings=[Message("month.only_if_unsent")] * order.dry_run)


def close(order: Order) -> Outcome:
    result = close_month(order.context, order.values["month"], order.dry_run, order.progress)
    outcome = Outcome(lines=[], held=result.held_charges)
    if result.checkpoint:
        outcome.lines.append(Message("month.closed_at", month=result.month, checkpoint=result.checkpoint))
    else:
        outcome.warnings.append(Message("month.close_is_final", month=result.month))
    counts = {"held": result.held, "not_invoiced": result.not_invoiced, "failed": result.failed}
    missing = Message("closing.missing", yen=result.not_invoiced_yen, unidentified=result.unidentified_yen, **counts)
    if any(counts.values()) or result.unidentified_yen:
        outcome.warnings += [missing, Message("closing.posted_later")]
    outcome.tables.append(Rows(Message("report.trial_balance"), result.totals))
    outcome.tables.append(Rows(Message("month.not_invoiced"), result.not_invoiced_reads))
    return outcome


def journal(order: Order) -> Outcome:
    """Write a month's journal for accounting software. The upload, if any, has the retailer's names of accounts."""
    month, form = order.values["month"], order.values["format"]
    path = order.folder / f"journal-{month}-{form}.csv"
    with marking(order.context, "journal", month):
        file = journal_file(order.context, form, month=month, accounts=order.upload)
        file.write(path)
    line = Message("month.journal_rows", rows=file.rows, total=file.total)
    return Outcome(lines=[line], warnings=list(file.warnings), files=[path])


def reissue_invoice(order: Order) -> Outcome:
    result = reissue(order.context, order.values["invoice"], order.values["reason"], order.dry_run)
    line = Message("month.reissued_as", number=result.number, original=result.original)
    return Outcome(lines=[line], warnings=list(result.warnings))


def verify(order: Order) -> Outcome:
    verified = audit.verify(order.context, progress=order.progress)
    return Outcome(lines=[verified.summary, Message("month.checkpoint", checkpoint=verified.checkpoint)])
