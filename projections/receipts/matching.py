"""Finding the contract of a transfer. It is matched only on something that identifies one contract.

That is an invoice number, the number of a contract or a customer, or a code or name that was registered or confirmed.
People also type dates and flat numbers before their names, so a number counts only if nothing speaks against it.
"1001 ﾐﾎﾝ ﾀﾛｳ" is for contract 1001 if that customer's kana is ミホン タロウ or unknown, or if it owes just that amount.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.generated import InvoiceIssued
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from ledger.store.issued import invoices_numbered
from projections.books.open_items import OpenItem, OpenItems
from projections.read_models import payers
from projections.read_models.books import open_page
from projections.receipts.names import is_only_a_method, numbers_in, payer_name, similar_key

_PAGE = 2_000
_MAX_INVOICE_DIGITS = 13


class Transfer(NamedTuple):
    """What a bank says of money that came."""

    date: date
    amount: int
    name: str | None = None
    code: str | None = None
    edi: str | None = None

    @property
    def typed_numbers(self) -> list[str]:
        beside_name = () if is_only_a_method(self.name) else payer_name(self.name).numbers
        return [number.lstrip("0") for number in (*beside_name, *numbers_in(self.edi))]

    @property
    def code_key(self) -> str:
        return (self.code or "").upper().lstrip("0")


class Clue(NamedTuple):
    """A contract that a transfer points to. `by` is invoice, number, code or name."""

    contract: str
    by: str
    invoice: int | None = None
    # Whether the amount is that invoice's total, and whether the number was the payer's code.
    is_whole: bool = False
    is_code: bool = False


class Matcher:
    """Matches some transfers. The tables that copy the log must have caught up."""

    def __init__(
        self, connection: Connection, reference: Reference, position: int, transfers: Sequence[Transfer]
    ) -> None:
        self._connection, self._reference, self._position, self._transfers = connection, reference, position, transfers
        self._by_code, self._by_name = dict[str, set[str]](), dict[str, set[str]]()
        # By name, the codes that it came with.
        self._codes: dict[str, set[str]] = {}
        for contract, name, code in payers.known_payers(connection, position) if transfers else ():
            key, code = payer_name(name).key, (code or "").upper().lstrip("0")
            self._by_name.setdefault(key, set()).add(contract)
            self._by_code.setdefault(code, set()).add(contract)
            self._codes.setdefault(key, set()).add(code)
        numbers = {number for transfer in transfers for number in (*transfer.typed_numbers, transfer.code_key)} - {""}
        self._numbered = payers.contracts_numbered(connection, numbers)
        as_invoices = (
            int(number)
            for number in numbers
            if number.isascii() and number.isdigit()
            if len(number) <= _MAX_INVOICE_DIGITS
        )
        self._invoices = {
            str(number): found for number, found in invoices_numbered(connection, list(as_invoices)).items()
        }
        self._kana, self._unpaid = dict[str, list[str]](), dict[str, list[OpenItem]]()
        self._changed: set[str] = set()

    def clues(self, transfer: Transfer) -> Iterator[Clue]:
        """Yield every contract that a transfer's numbers, code or name point to."""
        code, typed = transfer.code_key, transfer.typed_numbers
        if code and code in self._by_code:
            yield from (Clue(contract, "code") for contract in sorted(self._by_code[code]))
        for number in typed if not code or code in self._by_code else (*typed, code):
            yield from (Clue(contract, "number") for contract in sorted(self._numbered.get(number, ())))
            if (invoice := self._invoices.get(number)) and invoice.date <= transfer.date:
                yield Clue(
                    invoice.contract, "invoice", int(number), invoice.total == transfer.amount, number not in typed
                )
        if (key := payer_name(transfer.name).key) and not is_only_a_method(transfer.name):
            yield from (Clue(contract, "name") for contract in sorted(self._by_name.get(key, ())))

    def matches(self) -> Iterator[Clue | None]:
        """Yield, for each transfer in order, the clue by which it is matched, or None."""
        for start in range(0, len(self._transfers), _PAGE):
            page = [(transfer, list(self.clues(transfer))) for transfer in self._transfers[start : start + _PAGE]]
            self._kana = payers.kana_of(self._connection, {clue.contract for _, clues in page for clue in clues})
            remembered = {clue.contract for _, clues in page for clue in clues if clue.by in ("code", "name")}
            self._changed = payers.ended_or_transferred(self._connection, remembered)
            doubted = (clue for transfer, clues in page for clue in clues if not self._is_plain(transfer, clue))
            self._unpaid = self.unpaid_of(clue.contract for clue in doubted)
            yield from (self._match(transfer, clues) for transfer, clues in page)

    def unpaid_of(self, contracts: Iterable[str]) -> dict[str, list[OpenItem]]:
        """Return what each of some contracts owes."""
        wanted = sorted(set(contracts))
        histories = open_page(self._connection, wanted, self._position) if wanted else []
        return {history.contract: OpenItems(history, self._reference.rules_on).unpaid for history in histories}

    def _match(self, transfer: Transfer, clues: list[Clue]) -> Clue | None:
        sound = [clue for clue in clues if clue.contract in self._kana and self._holds(transfer, clue)]
        deciding = [clue for clue in sound if clue.by != "name"]
        # A code that differs from those that a name came with is another virtual account, and so another contract.
        codes = self._codes.get(payer_name(transfer.name).key, set()) - {""}
        if not deciding and not (transfer.code_key and codes and transfer.code_key not in codes):
            deciding = sound
        if len({clue.contract for clue in deciding}) != 1:
            return None
        invoices = {clue.invoice for clue in deciding} - {None}
        return deciding[0]._replace(invoice=invoices.pop() if len(invoices) == 1 else None)

    def _is_plain(self, transfer: Transfer, clue: Clue) -> bool:
        """Tell whether a clue holds, whatever its contract owes."""
        if clue.by in ("code", "name"):
            return clue.contract not in self._changed
        kana = self._kana.get(clue.contract)
        if clue.is_whole or (clue.by == "number" and not kana):
            return True
        return bool(kana) and similar_key(transfer.name) in map(similar_key, kana or ())

    def _holds(self, transfer: Transfer, clue: Clue) -> bool:
        if self._is_plain(transfer, clue):
            return True
        unpaid = self._unpaid[clue.contract]
        if owes(unpaid, transfer.amount):
            return True
        # A payer who has moved out or handed the contract on may now be paying for another one.
        if clue.by != "invoice" or clue.is_code or self._kana[clue.contract]:
            return False
        return any(isinstance(item.debt, InvoiceIssued) and item.debt.number == clue.invoice for item in unpaid)


def owes(unpaid: Sequence[OpenItem], amount: int) -> bool:
    """Tell whether an amount is what is left of one debt, or of them all."""
    left = [item.unpaid for item in unpaid]
    return amount in (*left, sum(left))
