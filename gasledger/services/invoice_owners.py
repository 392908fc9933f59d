"""Finding the contract of a payment that names only its invoice."""

from collections.abc import Iterable

from gasledger.files.kinds.base import BadRow, Values
from ledger.store.issued import invoices_numbered
from projections.queries.view import View
from tariffs.base.messages import Message


class InvoiceOwners:
    """The contracts of the invoices that some rows name."""

    def __init__(self, view: View, rows: Iterable[Values]) -> None:
        numbers = {values["invoice"] for values in rows if "invoice" in values}
        with view.database.connection() as connection:
            self._invoices = invoices_numbered(connection, numbers)

    def contract_of(self, values: Values) -> str:
        """Return a row's contract. Raises BadRow."""
        if invoice := self._invoices.get(values["invoice"]):
            return invoice.contract
        raise BadRow("invoice", Message("table_import.unknown_invoice", number=values["invoice"]))
