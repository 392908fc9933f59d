"""The types and errors that the services take, return and raise, and the parsers of their arguments.

Front ends import them from here.
"""

from gasledger.files.source import NamedFile
from gasledger.files.spreadsheets import Cell
from ledger.admission.sender import Role, Sender
from ledger.append.batch import Incoming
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
from ledger.events.charge_key import BILL, ChargeKey, parse_key
from ledger.store.event_log import Head
from ledger.store.feed import StoredEvent
from projections.account.charges import Charge, label_of
from projections.account.notices import Attention
from projections.books.ageing import Aged
from projections.books.journal import Posting
from projections.books.trial_balance import AccountTotal
from projections.queries.findings import Finding
from projections.queries.invoice import Invoice
from projections.queries.outlook import Outlook
from projections.queries.prices import FigureMissing, TariffSummary
from projections.queries.statement import Change, OldBalance, Statement, key_order
from projections.queries.thresholds import Threshold
from projections.queries.view import AsOf, KnownAt, View, can_be_stored, day_from, moment_from
from projections.queries.whatif import Alternative, Simulation
from projections.read_models.contracts import ContractSummary
from projections.read_models.invoice_search import InvoiceSearch
from scheduler.job_history import JobHealth
from scheduler.jobs.report import RunReport
from scheduler.jobs.verify import Verified
from scheduler.lock import Busy, Stopped
from scheduler.workers import WorkerLost
from tariffs.bill.prices import UnitPrices
from tariffs.schema.version import TariffVersion

__all__ = [
    "BILL",
    "AccountTotal",
    "Aged",
    "Alternative",
    "Appended",
    "AsOf",
    "Attention",
    "BadInput",
    "Broken",
    "Busy",
    "Cell",
    "Change",
    "Charge",
    "ChargeKey",
    "Conflict",
    "ContractSummary",
    "Fault",
    "FigureMissing",
    "Finding",
    "Forbidden",
    "Head",
    "Incoming",
    "Invoice",
    "InvoiceSearch",
    "JobHealth",
    "KnownAt",
    "LedgerError",
    "NamedFile",
    "NotAllowed",
    "NotFound",
    "OldBalance",
    "Outlook",
    "Posting",
    "Refused",
    "Role",
    "RunReport",
    "Sender",
    "Simulation",
    "Statement",
    "Stopped",
    "StoredEvent",
    "TariffSummary",
    "TariffVersion",
    "Threshold",
    "Unavailable",
    "UnitPrices",
    "Verified",
    "View",
    "WorkerLost",
    "can_be_stored",
    "day_from",
    "key_order",
    "label_of",
    "moment_from",
    "parse_key",
]
