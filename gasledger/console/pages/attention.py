"""The attention list."""

from itertools import groupby

from fastapi import Response

from gasledger.console.visit import Visit
from gasledger.services.freshness import attention_from
from ledger.errors import BadInput
from projections.account.notices import Attention
from projections.queries.view import can_be_stored

_PAGE = 50


def attention(visit: Visit) -> Response:
    if not can_be_stored(after := visit.asked("after")):
        raise BadInput("after: is not a contract's id")
    found, lag = attention_from(visit.view, visit.is_present, after)
    items: list[Attention] = []
    following = None
    # A page ends with a contract's last item, since the next page starts after that contract.
    for _, of_contract in groupby(found, lambda item: item.contract):
        if len(items) >= _PAGE:
            following = items[-1].contract
            break
        items += of_contract
    return visit.page("attention", items=items, following=following, lag=lag)
