"""The forms that start work in the background."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from gasledger.console.forms.fields import Field
from gasledger.console.language import table_kind_name
from gasledger.console.protection import MAX_UPLOAD_BYTES
from gasledger.services.imports import KindName, TextEncoding
from gasledger.services.month import uploads, work
from gasledger.services.month.outcome import Order, Outcome
from gasledger.services.types import NotFound
from tariffs.base.messages import Message


@dataclass(frozen=True, slots=True)
class WorkForm:
    """A form and its work. Work that `stores` something is shown as a dry run first, and must be confirmed."""

    title: Message
    do: Callable[[Order], Outcome]
    fields: Sequence[Field] = ()
    stores: bool = True


_FILE = Field(
    name="file",
    label=Message("month.file"),
    kind="file",
    required=True,
    is_long=True,
    hint=Message("month.file_limit", megabytes=MAX_UPLOAD_BYTES // 2**20),
)
_MONTH = Field(name="month", label=Message("report.month"), kind="month", required=True)
_REQUEST = Field(name="request", label=Message("field.request"), kind="whole", required=True)
_REASON = Field(name="reason", label=Message("field.reason"), required=True, is_long=True)
_THROUGH = Field(name="through", label=Message("field.through"), kind="day", hint=Message("month.today_if_blank"))
_NO_BREAKS = Field(name="without_line_breaks", label=Message("month.without_line_breaks"), kind="flag")
_ISSUED_ON = Field(name="day", label=Message("report.issued_on"), kind="day")
_KINDS = [(kind, table_kind_name(kind)) for kind in get_args(KindName)]
_ENCODINGS = [(encoding, encoding.upper()) for encoding in get_args(TextEncoding)]
_FORMATS = [
    ("yayoi", Message("month.yayoi")),
    ("freee", Message("month.freee")),
    ("moneyforward", Message("month.moneyforward")),
]

WORK_FORMS = {
    "import": WorkForm(
        Message("month.import"),
        uploads.table,
        (
            Field(name="kind", label=Message("month.kind_of_file"), choices=_KINDS, required=True),
            _FILE,
            Field(name="skip_bad", label=Message("month.skip_bad"), kind="flag", is_long=True),
            Field(name="sheet", label=Message("month.sheet"), group=Message("month.if_asked")),
            Field(
                name="encoding", label=Message("month.encoding"), choices=_ENCODINGS, group=Message("month.if_asked")
            ),
        ),
    ),
    "trade_statistics": WorkForm(
        Message("month.import_statistics"),
        uploads.trade_statistics,
        (_FILE, Field(name="correct", label=Message("month.reason_to_correct"), is_long=True)),
    ),
    "run": WorkForm(Message("month.do_run"), work.run, (_THROUGH,)),
    "check": WorkForm(
        Message("month.do_check"), lambda order: work.run(replace(order, dry_run=True)), (_THROUGH,), stores=False
    ),
    "print": WorkForm(
        Message("month.do_print"),
        work.print_invoices,
        (_MONTH, replace(_ISSUED_ON, hint=Message("month.all_if_blank"))),
        stores=False,
    ),
    "debit_request": WorkForm(
        Message("month.do_debit_request"),
        work.request_debits,
        (
            _MONTH,
            Field(name="day", label=Message("field.debit_date"), kind="day", required=True),
            Field(name="earlier_holders", label=Message("month.earlier_holders"), kind="flag"),
            _NO_BREAKS,
        ),
    ),
    "debit_file": WorkForm(Message("month.do_debit_file"), work.debit_file, (_REQUEST, _NO_BREAKS), stores=False),
    "debit_cancel": WorkForm(Message("month.do_debit_cancel"), work.cancel_debits, (_REQUEST, _REASON)),
    "debit_result": WorkForm(
        Message("month.do_debit_result"),
        uploads.debit_result,
        (_FILE, replace(_REQUEST, required=False, group=Message("month.if_asked"))),
    ),
    "reminders": WorkForm(
        Message("month.do_reminders"), work.print_reminders, (replace(_ISSUED_ON, required=True),), stores=False
    ),
    "close": WorkForm(Message("month.do_close"), work.close, (_MONTH,)),
    "journal": WorkForm(
        Message("month.do_journal"),
        work.journal,
        (
            _MONTH,
            Field(name="format", label=Message("month.software"), choices=_FORMATS, required=True),
            replace(_FILE, label=Message("month.account_names"), required=False),
        ),
        stores=False,
    ),
    "reissue": WorkForm(
        Message("month.do_reissue"),
        work.reissue_invoice,
        (Field(name="invoice", label=Message("field.invoice"), kind="whole", required=True), _REASON),
    ),
    "verify": WorkForm(Message("month.do_verify"), work.verify, stores=False),
}


def work_form(name: str) -> WorkForm:
    """Return a form. Raises NotFound."""
    if name not in WORK_FORMS:
        raise NotFound(Message("console_error.no_page"))
    return WORK_FORMS[name]
