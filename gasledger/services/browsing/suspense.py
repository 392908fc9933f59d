"""The queue of receipts in suspense (不明入金), with the contracts that each may be for."""

from typing import NamedTuple

from gasledger.services.freshness import freshened
from gasledger.services.receipts.suspense import open_receipt
from projections.queries.view import View
from projections.read_models.contracts import ContractSummary, summaries
from projections.receipts.suspense import OpenReceipt, open_receipts, suggestions_for

__all__ = ["SuspenseQueue", "open_receipt", "suspense_queue"]


class Candidate(NamedTuple):
    summary: ContractSummary
    grounds: list[str]


class SuspenseQueue(NamedTuple):
    """One page of the queue, oldest first. `receipts` and `yen` are of the whole queue."""

    items: list[tuple[OpenReceipt, list[Candidate]]]
    receipts: int
    yen: int


def suspense_queue(view: View, skip: int, limit: int) -> SuspenseQueue:
    waiting = open_receipts(freshened(view))
    page = waiting[skip : skip + limit]
    suggested = suggestions_for(view, page)
    named = sorted({contract for of_receipt in suggested for contract, _ in of_receipt})
    known = {summary.contract: summary for summary in summaries(view, named)}
    candidates = [[Candidate(known[name], list(why)) for name, why in each if name in known] for each in suggested]
    return SuspenseQueue(list(zip(page, candidates, strict=True)), len(waiting), sum(left for _, left in waiting))
