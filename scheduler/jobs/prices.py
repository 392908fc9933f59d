"""The price adjustment (単位料金の調整): names the months whose figures are late or in doubt."""

from collections.abc import Iterator
from datetime import date

from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from projections.queries.prices import months_in_force, prices_to_fix
from projections.read_models.contracts import tariffs_in_use
from tariffs.base.messages import Message, located
from tariffs.base.months import month_of
from tariffs.base.steps import Held, Hold
from tariffs.clauses.off_season import is_off_season


def missing_prices(connection: Connection, reference: Reference, through: date) -> Iterator[Message]:
    """Yield, for each tariff with contracts, the first month that lacks a figure and the first with a doubtful one."""
    for tariff, first_day, last_day in tariffs_in_use(connection, through):
        late: dict[str, Hold] = {}
        for published, month in months_in_force(reference.tariff(tariff), min(last_day, through)):
            if month >= month_of(first_day) and not is_off_season(published.version, month):
                try:
                    prices_to_fix(reference, published, month)
                except Held as held:
                    late.setdefault(month, held.hold)
        missing = sorted(month for month, hold in late.items() if hold.reason == "prices_missing")
        if missing:
            detail = late[missing[0]].detail
            if len(missing) > 1:
                detail = Message("job.later_months_missing", detail=detail, count=len(missing) - 1, last=missing[-1])
            yield located(tariff, detail)
        if in_doubt := late.keys() - missing:
            yield located(tariff, late[min(in_doubt)].detail)
