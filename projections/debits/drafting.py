"""Drafting the debits of many contracts. Most need only their unpaid invoices and their last debit."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.contract import ContractTransferred
from ledger.events.debit import DebitFailed
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.store import debit_events, fetch
from projections.books.known_debts import known_debts
from projections.books.open_items import OpenItems
from projections.debits.drafts import DraftDebit, EarlierDebits, draft_debits
from projections.read_models.books import open_page
from projections.read_models.open_debits import Debtor


class Order(NamedTuple):
    """What an operator asks for: the debit day, and whether earlier holders' debts are taken too."""

    day: date
    earlier_holders: bool


class DraftingUnit(NamedTuple):
    debtors: Sequence[Debtor]
    position: int
    order: Order


def draft_unit(database: Database, unit: DraftingUnit) -> list[DraftDebit]:
    """Return the debits of some contracts, in their order. The read models must have caught up."""
    with database.connection() as connection:
        reference = database.reference(connection, unit.position)
        plain = [debtor.contract for debtor in unit.debtors if debtor.is_plain]
        drafts = dict(_quickly(connection, reference, plain, unit))
        others = [debtor.contract for debtor in unit.debtors if debtor.contract not in drafts]
        for draft in draft_from_histories(connection, reference, others, unit.position, unit.order):
            drafts.setdefault(draft.contract, []).append(draft)
    return [draft for debtor in unit.debtors for draft in drafts.get(debtor.contract, ())]


def _quickly(
    connection: Connection, reference: Reference, contracts: list[str], unit: DraftingUnit
) -> Iterator[tuple[str, list[DraftDebit]]]:
    """Yield the debits of the contracts that have had one holder, and whose last debit, if any, was collected."""
    pasts = debit_events.first_positions_and_last_debits(connection, contracts, unit.position)
    for history in open_page(connection, contracts, unit.position):
        first_position, last = pasts[history.contract]
        has_failed = last and any(failure.request == last.request for failure in history.of(DebitFailed))
        if not (
            has_failed or (last and last.request in reference.cancelled_requests) or history.of(ContractTransferred)
        ):
            unpaid, earlier = OpenItems(history, reference.rules_on).unpaid, EarlierDebits(first_position, {}, last)
            yield history.contract, list(draft_debits(history, unpaid, earlier, *unit.order))


def draft_from_histories(
    connection: Connection, reference: Reference, contracts: Sequence[str], position: int, order: Order
) -> Iterator[DraftDebit]:
    """Yield the debits of some contracts from their whole histories, with no read model."""
    for contract, stored in fetch.undecoded_histories(connection, contracts, position).items() if contracts else ():
        history = History(contract, fetch.decoded(stored))
        earlier = EarlierDebits.of(history, reference.cancelled_requests)
        yield from draft_debits(history, known_debts(history, reference), earlier, *order)
