"""The price adjustment (単位料金の調整): fixes the months whose figures are in, and names those that are late."""

from collections.abc import Iterator
from datetime import date

from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from projections.queries.prices import months_in_force
from projections.read_models.contracts import tariffs_in_use
from tariffs.base.months import month_of
from tariffs.base.steps import Held, Hold


def missing_prices(connection: Connection, reference: Reference, through: date) -> Iterator[str]:
    """One line for each tariff that has contracts in a month that it cannot price."""
    for tariff, first_day, last_day in tariffs_in_use(connection, through):
        late: dict[str, Hold] = {}
        for published, month in months_in_force(reference.tariff(tariff), min(last_day, through)):
            if month >= month_of(first_day):
                try:
                    reference.market.unit_prices(published, month)
                except Held as held:
                    late.setdefault(month, held.hold)
        if late:
            more = f" ({len(late) - 1} later months lack theirs too, up to {max(late)})" if len(late) > 1 else ""
            yield f"{tariff}: {late[min(late)].detail}{more}"
