"""All that needs a person: held charges, notices, overdue reads and failed contracts."""

from collections.abc import Iterator
from typing import NamedTuple

from gasledger.services.context import Context
from gasledger.services.freshness import attention_from
from ledger import clock
from projections.account.notices import NO_CONTRACT, Attention
from projections.queries.view import AsOf, KnownAt
from projections.read_models.attention import READ_OVERDUE_DAYS, stored_attention
from projections.read_models.replayed_attention import replay
from scheduler.jobs import refresh

__all__ = ["READ_OVERDUE_DAYS", "AttentionPage", "attention", "attention_page"]


def attention(
    context: Context, as_of: AsOf = None, known_at: KnownAt = None, read_overdue_days: int = READ_OVERDUE_DAYS
) -> Iterator[Attention]:
    """Return the whole list, by contract. While a job has the read models, it is worked out from the events."""
    view = context.view(as_of, known_at)
    if as_of is None and known_at is None and refresh.catch_up(context.database, context.workers, wait=False):
        return stored_attention(view, clock.today(), read_overdue_days)
    return iter(replay(view, context.workers.map, view.as_of or clock.today(), read_overdue_days).items)


class AttentionPage(NamedTuple):
    """`next` is the `after` of the following page. `lag` is how many positions the list is behind the log."""

    items: list[Attention]
    next: str | None
    lag: int


def attention_page(
    context: Context, as_of: AsOf, known_at: KnownAt, after: str, limit: int, only: str = ""
) -> AttentionPage:
    """Return at least `limit` items, ending with a whole contract. It does not wait for the read models.

    `only` is a kind or a reason, to which the list is then narrowed.
    """
    is_present = as_of is None and known_at is None
    found, lag = attention_from(context.view(as_of, known_at), context.workers, is_present, after)
    items: list[Attention] = []
    for item in (item for item in found if only in ("", item.kind, item.reason)):
        # A page never ends with the whole ledger's items, since an empty `after` asks for the first page.
        if len(items) >= limit and items[-1].contract not in (item.contract, NO_CONTRACT):
            return AttentionPage(items, items[-1].contract, lag)
        items.append(item)
    return AttentionPage(items, None, lag)
