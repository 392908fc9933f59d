"""Finding the contract of a transfer. It is matched only on something that identifies one contract.

That is an invoice number, the number of a contract or a customer, or a code or name that was registered or confirmed.
People also type dates and flat numbers before their names, so a number counts only if nothing speaks against it.
"1001 ﾐﾎﾝ ﾀﾛｳ" is for contract 1001 if that customer's kana is ミホン タロウ or unknown, or if it owes just that amount.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.generated import InvoiceIssued
from ledger.history.reference import Reference
from ledger.pages import in_pages
from ledger.postgres.connection import Connection
from ledger.store.issued import invoices_numbered
from projections.books.open_items import OpenItem, OpenItems
from projections.read_models import payers
from projections.read_models.books import open_page
from projections.receipts.names import is_only_a_method, numbers_in, payer_name, similar_key

_PAGE = 2_000
_INVOICE_NUMBER = re.compile("[0-9]{1,13}")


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
        return _code_key(self.code)


def _code_key(code: str | None) -> str:
    return (code or "").upper().lstrip("0")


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
            key, code = payer_name(name).key, _code_key(code)
            self._by_name.setdefault(key, set()).add(contract)
            self._by_code.setdefault(code, set()).add(contract)
            self._codes.setdefault(key, set()).add(code)
        numbers = {number for transfer in transfers for number in (*transfer.typed_numbers, transfer.code_key)} - {""}
        self._numbered = payers.contracts_numbered(connection, numbers)
        could_be_invoices = [int(number) for number in numbers if _INVOICE_NUMBER.fullmatch(number)]
        self._invoices = {str(n): invoice for n, invoice in invoices_numbered(connection, could_be_invoices).items()}

    def clues(self, transfer: Transfer) -> list[Clue]:
        """Return every contract that a transfer's numbers, code or name point to."""
        return [*self._clues_in_numbers(transfer), *self._clues_in_name(transfer)]

    def _clues_in_numbers(self, transfer: Transfer) -> Iterator[Clue]:
        code, typed = transfer.code_key, transfer.typed_numbers
        if code and code in self._by_code:
            yield from (Clue(contract, "code") for contract in sorted(self._by_code[code]))
        for number in typed if not code or code in self._by_code else (*typed, code):
            yield from (Clue(contract, "number") for contract in sorted(self._numbered.get(number, ())))
            if (invoice := self._invoices.get(number)) and invoice.date <= transfer.date:
                is_whole = invoice.total == transfer.amount
                yield Clue(invoice.contract, "invoice", int(number), is_whole, is_code=number not in typed)

    def _clues_in_name(self, transfer: Transfer) -> Iterator[Clue]:
        if (key := payer_name(transfer.name).key) and not is_only_a_method(transfer.name):
            yield from (Clue(contract, "name") for contract in sorted(self._by_name.get(key, ())))

    def matches(self) -> Iterator[Clue | None]:
        """Yield, for each transfer in order, the clue by which it is matched, or None.

        A name is looked at only where no number or code holds. A common one points to many contracts.
        """
        for page in in_pages(self._transfers, _PAGE):
            by_numbers = self._holding([(transfer, list(self._clues_in_numbers(transfer))) for transfer in page])
            by_name = self._holding(
                [
                    (transfer, [] if clues or self._has_new_code(transfer) else list(self._clues_in_name(transfer)))
                    for transfer, clues in zip(page, by_numbers, strict=True)
                ]
            )
            yield from (_agreed(first or second) for first, second in zip(by_numbers, by_name, strict=True))

    def _has_new_code(self, transfer: Transfer) -> bool:
        """Tell whether a name has only come with other codes. It is then another virtual account, and contract."""
        codes = self._codes.get(payer_name(transfer.name).key, set()) - {""}
        return bool(transfer.code_key and codes and transfer.code_key not in codes)

    def _holding(self, page: Sequence[tuple[Transfer, list[Clue]]]) -> list[list[Clue]]:
        """Return, for each transfer, those of its clues that hold."""
        every = [(transfer, clue) for transfer, clues in page for clue in clues]
        if not every:
            return [[] for _ in page]
        remembered = {clue.contract for _, clue in every if clue.by in ("code", "name")}
        known = _Contracts(
            kana=payers.kana_of(self._connection, {clue.contract for _, clue in every}),
            changed=payers.ended_or_transferred(self._connection, remembered) if remembered else set(),
        )
        unpaid = self.unpaid_of(clue.contract for transfer, clue in every if not known.is_plain(transfer, clue))
        return [[clue for clue in clues if known.holds(transfer, clue, unpaid)] for transfer, clues in page]

    def unpaid_of(self, contracts: Iterable[str]) -> dict[str, list[OpenItem]]:
        """Return what each of some contracts owes."""
        wanted = sorted(set(contracts))
        histories = open_page(self._connection, wanted, self._position) if wanted else []
        return {history.contract: OpenItems(history, self._reference.rules_on).unpaid for history in histories}


class _Contracts(NamedTuple):
    """What is known of the contracts that some clues point to."""

    # The kana of the holders' names, for each contract that exists.
    kana: dict[str, list[str]]
    # Those that have ended or changed their holder.
    changed: set[str]

    def is_plain(self, transfer: Transfer, clue: Clue) -> bool:
        """Tell whether a clue holds, whatever its contract owes."""
        if clue.by in ("code", "name"):
            return clue.contract not in self.changed
        kana = self.kana.get(clue.contract, [])
        if clue.is_whole or (clue.by == "number" and not kana):
            return True
        return similar_key(transfer.name) in map(similar_key, kana)

    def holds(self, transfer: Transfer, clue: Clue, unpaid: Mapping[str, list[OpenItem]]) -> bool:
        """Tell whether a clue holds. `unpaid` is needed for one that is not plain."""
        if clue.contract not in self.kana:
            return False
        if self.is_plain(transfer, clue) or owes(unpaid[clue.contract], transfer.amount):
            return True
        # A payer who has moved out or handed the contract on may now be paying for another one.
        if clue.by != "invoice" or clue.is_code or self.kana[clue.contract]:
            return False
        debts = (item.debt for item in unpaid[clue.contract])
        return any(isinstance(debt, InvoiceIssued) and debt.number == clue.invoice for debt in debts)


def _agreed(clues: Sequence[Clue]) -> Clue | None:
    """Return the first clue if all point to one contract, with the invoice if they name only one."""
    if len({clue.contract for clue in clues}) != 1:
        return None
    invoices = {clue.invoice for clue in clues} - {None}
    return clues[0]._replace(invoice=invoices.pop() if len(invoices) == 1 else None)


def owes(unpaid: Sequence[OpenItem], amount: int) -> bool:
    """Tell whether an amount is what is left of one debt, or of them all."""
    left = [item.unpaid for item in unpaid]
    return amount in (*left, sum(left))
