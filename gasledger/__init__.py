"""An event-sourced billing ledger for Japanese city-gas retailers. What is exported here is the public Python API."""

from gasledger.api import Ledger
from gasledger.files.jsonl import read_events
from ledger.append import Appended
from ledger.audit import Broken
from ledger.errors import BadInput, Conflict, Fault, LedgerError, NotAllowed, NotFound, Refused, Unavailable
from ledger.feed import StoredEvent
from projections.account.charges import Charge
from projections.account.notices import Attention
from projections.outlook import Outlook
from projections.prices import FigureMissing
from projections.statement import Statement
from projections.tables.invoices import Invoice
from projections.whatif import Alternative, Simulation
from scheduler.report import RunReport
from scheduler.verify import Verified
from tariffs.prices import UnitPrices
from tariffs.working import Step

__all__ = [
    "Alternative",
    "Appended",
    "Attention",
    "BadInput",
    "Broken",
    "Charge",
    "Conflict",
    "Fault",
    "FigureMissing",
    "Invoice",
    "Ledger",
    "LedgerError",
    "NotAllowed",
    "NotFound",
    "Outlook",
    "Refused",
    "RunReport",
    "Simulation",
    "Statement",
    "Step",
    "StoredEvent",
    "Unavailable",
    "UnitPrices",
    "Verified",
    "read_events",
]
