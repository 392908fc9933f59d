"""The public Python API, which `gasledger` exports."""

from gasledger.api import Ledger
from gasledger.files.jsonl import read_events
from gasledger.services.closing import ClosedMonth
from gasledger.services.debits import DebitCancellation, DebitRequest, DebitRequestRow, DebitResults, DebitRow
from gasledger.services.imports import ImportedReceipts, ImportedStatistics, ImportedTable
from gasledger.services.journal_files import JournalFile
from gasledger.services.pdfs import PdfFailure, WrittenPdfs
from gasledger.services.reissues import Reissue
from gasledger.services.rules import RulesAdoption, RulesInUse
from gasledger.services.tariff_files import CheckedTariff
from ledger.append.write_path import Appended
from ledger.audit import Broken
from ledger.errors import (
    BadInput,
    Conflict,
    Fault,
    Forbidden,
    LedgerError,
    NotAllowed,
    NotFound,
    Refused,
    Unavailable,
)
from ledger.store.feed import StoredEvent
from projections.account.charges import Charge
from projections.account.notices import Attention
from projections.books.ageing import Aged
from projections.books.journal import Posting
from projections.books.trial_balance import AccountTotal
from projections.queries.findings import Finding
from projections.queries.invoice import Invoice
from projections.queries.outlook import Outlook
from projections.queries.price_notice import PriceNotice
from projections.queries.prices import FigureMissing
from projections.queries.quote import Quote
from projections.queries.reconciliation import Difference, Reconciliation
from projections.queries.statement import Statement
from projections.queries.whatif import Alternative, Simulation
from scheduler.jobs.report import RunReport
from scheduler.jobs.verify import Verified
from tariffs.base.messages import Message
from tariffs.base.steps import Step
from tariffs.bill.prices import UnitPrices

__all__ = [
    "AccountTotal",
    "Aged",
    "Alternative",
    "Appended",
    "Attention",
    "BadInput",
    "Broken",
    "Charge",
    "CheckedTariff",
    "ClosedMonth",
    "Conflict",
    "DebitCancellation",
    "DebitRequest",
    "DebitRequestRow",
    "DebitResults",
    "DebitRow",
    "Difference",
    "Fault",
    "FigureMissing",
    "Finding",
    "Forbidden",
    "ImportedReceipts",
    "ImportedStatistics",
    "ImportedTable",
    "Invoice",
    "JournalFile",
    "Ledger",
    "LedgerError",
    "Message",
    "NotAllowed",
    "NotFound",
    "Outlook",
    "PdfFailure",
    "Posting",
    "PriceNotice",
    "Quote",
    "Reconciliation",
    "Refused",
    "Reissue",
    "RulesAdoption",
    "RulesInUse",
    "RunReport",
    "Simulation",
    "Statement",
    "Step",
    "StoredEvent",
    "Unavailable",
    "UnitPrices",
    "Verified",
    "WrittenPdfs",
    "read_events",
]
