"""The charges that another system billed, before this ledger took the contract over (移行).

They are calculated like any other, since later penalties rest on them. Nothing of them is owed here.
"""

from collections.abc import Iterable

from ledger.history.contract import History
from projections.account.charges import Charge


def mark_billed_elsewhere(history: History, charges: Iterable[Charge]) -> None:
    """Mark the charges that are dated up to the take-over day. An agreement can move a date, so it comes first."""
    if history.exists and (through := history.started.billed_elsewhere_through):
        for charge in charges:
            charge.billed_elsewhere = charge.date <= through
