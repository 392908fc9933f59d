"""The checks of a dry run, on the contracts that it worked on and on those that await a read."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from ledger.pages import in_pages
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from projections.queries.findings import Finding, findings
from projections.queries.view import View
from projections.read_models import balances
from scheduler.workers import Workers
from tariffs.base.months import ONE_DAY

_CONTRACTS_A_UNIT = 500
_ROWS_A_QUERY = 10_000
# A read is due a month after the last, which is never as few days as this.
_UNDER_A_MONTH_DAYS = 26


class _Unit(NamedTuple):
    contracts: list[str]
    position: int
    through: date


def contracts_awaiting_reads(connection: Connection, through: date) -> set[str]:
    """Return the contracts whose read may be due by a day, as far as the read models know."""
    found, first = set[str](), ""
    day_after = through + ONE_DAY
    while True:
        rows = balances.with_read_overdue(connection, day_after, _UNDER_A_MONTH_DAYS, first, _ROWS_A_QUERY)
        found.update(row.contract for row in rows)
        if len(rows) < _ROWS_A_QUERY:
            return found
        first = rows[-1].contract


def findings_in(
    database: Database, workers: Workers, contracts: Collection[str], position: int, through: date
) -> Iterator[list[Finding]]:
    """Return the findings on these contracts in their order, a unit of work at a time."""
    units = (_Unit(page, position, through) for page in in_pages(sorted(contracts), _CONTRACTS_A_UNIT))
    return workers.map(database, _findings_of, units)


def _findings_of(database: Database, unit: _Unit) -> list[Finding]:
    view = View(database, unit.position)
    return list(findings(view.histories(unit.contracts), view.reference, unit.through, unit.position))
