"""The types and errors that the services take, return and raise. Front ends import them from here."""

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
from ledger.events.charge_key import BILL, ChargeKey
from ledger.store.feed import StoredEvent
from projections.account.charges import Charge
from projections.account.notices import Attention
from projections.queries.outlook import Outlook
from projections.queries.prices import FigureMissing, TariffSummary
from projections.queries.statement import Change, Statement
from projections.queries.view import AsOf, KnownAt, View
from projections.queries.whatif import Alternative, Simulation
from projections.read_models.contracts import ContractSummary
from projections.read_models.invoices import Invoice, InvoiceSearch
from scheduler.job_history import JobHealth
from scheduler.jobs.report import RunReport
from scheduler.jobs.verify import Verified
from scheduler.lock import Busy
from tariffs.bill.prices import UnitPrices

__all__ = [
    "BILL",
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
    "Forbidden",
    "Incoming",
    "Invoice",
    "InvoiceSearch",
    "JobHealth",
    "KnownAt",
    "LedgerError",
    "NotAllowed",
    "NotFound",
    "Outlook",
    "Refused",
    "Role",
    "RunReport",
    "Sender",
    "Simulation",
    "Statement",
    "StoredEvent",
    "TariffSummary",
    "Unavailable",
    "UnitPrices",
    "Verified",
    "View",
]
