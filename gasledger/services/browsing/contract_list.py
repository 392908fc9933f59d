"""The console's list of contracts."""

from datetime import date
from typing import NamedTuple

from gasledger.services.browsing import day_of
from gasledger.services.freshness import freshen_accounts
from ledger.events.contract import Customer
from projections.queries.view import View, can_be_stored
from projections.read_models.contract_search import ContractSearch, found_contracts
from projections.read_models.contracts import ContractSummary, worked_out_summary

__all__ = ["ContractList", "ContractSearch", "contract_list"]


class ContractList(NamedTuple):
    """One page. `lag` is how many positions the search is behind the log."""

    items: list[tuple[ContractSummary, Customer]]
    has_more: bool
    lag: int


def contract_list(view: View, search: ContractSearch, skip: int, limit: int) -> ContractList:
    """Return the contracts that match today, each as it is in the view. One that the view lacks is left out."""
    lag, reference, ids = freshen_accounts(view), view.reference, list[str]()
    if all(map(can_be_stored, search)):
        with view.database.connection() as connection:
            ids = found_contracts(connection, search, day_of(view), skip, limit + 1)
    by_id = {history.contract: history for history in view.histories(sorted(ids[:limit])) if history.exists}
    histories = (by_id[contract] for contract in ids if contract in by_id)
    items = [(worked_out_summary(each, reference), each.customer_on(date.max).customer) for each in histories]
    return ContractList(items, len(ids) > limit, lag)
