"""Bringing the read models up to date before a request reads them."""

from collections.abc import Iterator

from ledger import clock
from projections.account.notices import Attention
from projections.queries.view import View
from projections.read_models.attention import stored_attention
from projections.read_models.replayed_attention import replay
from scheduler.jobs import refresh
from scheduler.workers import Workers

# A request catches up by this many positions itself, and leaves more to the scheduler.
_MAX_LAG_TO_CATCH_UP = 20_000


def freshened(view: View) -> View:
    """Update the journal and the tables that are searched, unless a job is doing so. Returns the view."""
    refresh.catch_up(view.database, Workers(1), accounts=False, wait=False)
    return view


def freshen_accounts(view: View) -> int:
    """Update the balances and the attention list if that is quick, and return how many positions they still lag."""
    lag = refresh.lag(view.database)
    return 0 if lag <= _MAX_LAG_TO_CATCH_UP and refresh.catch_up(view.database, Workers(1), wait=False) else lag


def attention_from(view: View, workers: Workers, is_present: bool, after: str = "") -> tuple[Iterator[Attention], int]:
    """Return the attention list of the contracts after `after`, and its lag in positions. The past is replayed."""
    day, lag = view.as_of or clock.today(), freshen_accounts(view) if is_present else 0
    items = stored_attention(view, day, after=after) if is_present else replay(view, workers.map, day).items
    return (item for item in items if item.contract > after or not after), lag
