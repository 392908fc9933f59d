"""Lists of contracts, at any point in time."""

from datetime import date
from typing import NamedTuple

from ledger.events.generated import InvoiceIssued
from ledger.events.money import DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.events.usage import MeterRead
from ledger.history.contract import History
from ledger.postgres.connection import driver
from ledger.store import fetch
from projections.queries.view import View, can_be_stored

# Common words fill a page from the next few customers. For rare ones, a pass over the table beats its index.
_NEXT_FEW = "(SELECT * FROM customers WHERE contract > %(after)s ORDER BY contract LIMIT 5000) AS next_few"
_SEARCH = """
    WITH found AS MATERIALIZED (
        SELECT contract FROM {}
        WHERE strpos(search_ids, search_form(%(words)s)) > 0 OR strpos(search_text, search_form(%(words)s)) > 0
            OR customer_id = %(words)s
    )
    SELECT DISTINCT contract FROM found WHERE contract > %(after)s ORDER BY contract LIMIT %(limit)s
"""


class ContractSummary(NamedTuple):
    """`balance` is what has been invoiced and not settled."""

    contract: str
    customer: str
    tariff: str
    supply_point: str | None
    start: date
    end: date | None
    last_read: date | None
    balance: int


def summary_of(history: History) -> ContractSummary:
    started, ended, reads = history.started, history.terminated, history.of(MeterRead)
    owed = sum(each.total for each in history.of(InvoiceIssued)) + sum(each.amount for each in history.of(RefundPaid))
    settled = sum(each.amount for each in history.of(PaymentReceived)) + sum(
        each.amount for each in history.of(DebtWrittenOff)
    )
    return ContractSummary(
        history.contract,
        history.holder_on(date.max).customer.name,
        started.tariff,
        started.supply_point,
        started.start,
        ended.date if ended else None,
        reads[-1].date if reads else None,
        owed - settled,
    )


def contract_page(view: View, after: str, limit: int, words: str | None = None) -> tuple[list[str], str | None]:
    """Some ids, and the `after` of the next page. A search by number, name or supply point needs the read models."""
    if not can_be_stored(after) or not can_be_stored(words or ""):
        return [], None
    with view.database.connection() as connection:
        if words and words.strip():
            values = {"words": words.strip(), "after": after, "limit": limit + 1}
            for among in (_NEXT_FEW, "customers"):
                found = [row[0] for row in driver(connection).execute(_SEARCH.format(among).encode(), values)]
                if len(found) > limit:
                    break
        else:
            found = fetch.contracts(connection, view.position, after, limit + 1)
    return found[:limit], found[limit - 1] if len(found) > limit else None


def summaries(view: View, contracts: list[str]) -> list[ContractSummary]:
    return [summary_of(history) for history in view.histories(contracts, ["load_recorded"]) if history.exists]
