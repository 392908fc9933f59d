"""The price adjustment (単位料金の調整): names the months whose figures are late."""

from collections.abc import Iterator
from datetime import date

from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from projections.queries.prices import months_in_force
from projections.read_models.contracts import tariffs_in_use
from tariffs.base.messages import Message, located
from tariffs.base.months import month_of
from tariffs.base.steps import Held, Hold


def missing_prices(connection: Connection, reference: Reference, through: date) -> Iterator[Message]:
    """Yield one message for each tariff that has contracts in a month that it cannot price."""
    for tariff, first_day, last_day in tariffs_in_use(connection, through):
        late: dict[str, Hold] = {}
        for published, month in months_in_force(reference.tariff(tariff), min(last_day, through)):
            if month >= month_of(first_day):
                try:
                    reference.market.unit_prices(published, month)
                except Held as held:
                    late.setdefault(month, held.hold)
        if late:
            detail = late[min(late)].detail
            if len(late) > 1:
                detail = Message("job.later_months_missing", detail=detail, count=len(late) - 1, last=max(late))
            yield located(tariff, detail)
