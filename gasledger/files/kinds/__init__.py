"""The kinds of table that can be imported. Each has its columns, and turns a row into an event."""

from gasledger.files.kinds.bank_receipts import BankReceipts
from gasledger.files.kinds.base import Kind
from gasledger.files.kinds.charges import Charges
from gasledger.files.kinds.contracts import Contracts, TariffChanges
from gasledger.files.kinds.customers import Customers
from gasledger.files.kinds.mandates import Mandates
from gasledger.files.kinds.meters import MeterChanges
from gasledger.files.kinds.moving_in import Balances, InvoiceNumbers
from gasledger.files.kinds.payments import Payments
from gasledger.files.kinds.price_notices import BlendedAverages, PrintedUnitPrices
from gasledger.files.kinds.shared import AveragePrices, Holidays
from gasledger.files.kinds.store_receipts import StoreReceipts
from gasledger.files.kinds.usage import AgreedUsage, Interruptions, Load, Reads

KINDS: dict[str, type[Kind]] = {
    kind.name: kind
    for kind in (
        Reads,
        Contracts,
        Payments,
        Load,
        AveragePrices,
        Holidays,
        Mandates,
        Interruptions,
        Balances,
        InvoiceNumbers,
        BlendedAverages,
        PrintedUnitPrices,
        Customers,
        TariffChanges,
        MeterChanges,
        AgreedUsage,
        Charges,
        BankReceipts,
        StoreReceipts,
    )
}
