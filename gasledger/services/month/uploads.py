"""The month's work on files that are uploaded: tables, the trade statistics and the bank's results."""

from contextlib import suppress

from gasledger.files.source import NamedFile
from gasledger.services.debit_results import import_debit_results
from gasledger.services.imports import ImportedReceipts, first_rows, import_table, import_trade_statistics
from gasledger.services.month.outcome import Order, Outcome
from ledger.append.write_path import Appended
from ledger.errors import BadInput, LedgerError
from tariffs.base.messages import Message

_ROWS_SHOWN = 5


def _upload(order: Order) -> NamedFile:
    if order.upload is None:
        raise BadInput(Message("input.required"))
    return order.upload


def _appended(order: Order, result: Appended) -> Outcome:
    code = "month.would_record" if order.dry_run else "month.recorded"
    line = Message(code, count=result.appended, repeats=result.duplicates)
    return Outcome(lines=[line], row_warnings=result.warnings)


def table(order: Order) -> Outcome:
    """Import a table of any kind, or a bank's file of receipts."""
    values, file = order.values, _upload(order)
    kind, sheet, encoding = values["kind"], values.get("sheet"), values.get("encoding")
    rejects = order.folder / f"rejects.{'xlsx' if file.name.lower().endswith(('.xlsx', '.xls')) else 'csv'}"
    skip_bad = bool(values.get("skip_bad"))
    result = import_table(
        order.context,
        kind,
        file,
        skip_bad=skip_bad,
        rejects=rejects if skip_bad else None,
        sheet=sheet,
        encoding=encoding,
        dry_run=order.dry_run,
        progress=order.progress,
    )
    outcome = _appended(order, result)
    outcome.faults, outcome.row_warnings = result.faults, (*result.warnings, *result.passed_over)
    outcome.lines += [result.summary] if isinstance(result, ImportedReceipts) else []
    outcome.warnings += [Message("month.rows_left_out", count=result.rejected)] if result.rejected else []
    outcome.warnings += [result.advice] if result.advice else []
    outcome.files += [rejects] if result.rejects else []
    # A Zengin file is no table, and has no rows to show.
    with suppress(LedgerError):
        outcome.cells = first_rows(kind, file, sheet, encoding, _ROWS_SHOWN) if order.dry_run else ()
    return outcome


def trade_statistics(order: Order) -> Outcome:
    reason = order.values.get("correct")
    result = import_trade_statistics(order.context, _upload(order), correct=reason, dry_run=order.dry_run)
    outcome = _appended(order, result)
    outcome.warnings += result.differences
    if result.differences and not reason:
        outcome.warnings.append(Message("trade_statistics.kept_own", count=result.differing))
    return outcome


def debit_result(order: Order) -> Outcome:
    request = order.values.get("request")
    result = import_debit_results(order.context, _upload(order), request=request, dry_run=order.dry_run)
    outcome = _appended(order, result)
    figures = {name: getattr(result, name) for name in ("collected", "collected_yen", "failed", "failed_yen")}
    outcome.lines.append(Message("month.debit_results", **figures))
    return outcome
