"""The tariffs in the ledger, and their prices."""

from gasledger.services.context import Context
from ledger import clock
from projections.queries.prices import TariffSummary, known_tariff, prices_for, tariff_summaries
from projections.queries.view import AsOf, KnownAt
from tariffs.bill.prices import UnitPrices
from tariffs.schema.version import TariffVersion


def tariff_list(context: Context, known_at: KnownAt = None) -> list[TariffSummary]:
    """Return every version of every tariff."""
    return tariff_summaries(context.view(None, known_at).reference)


def tariff_version(context: Context, tariff: str, on: AsOf = None, known_at: KnownAt = None) -> TariffVersion:
    """Return the version in force on a day, or today. Before the first version, that one."""
    view = context.view(on, known_at)
    return known_tariff(view.reference, tariff).nearest(view.as_of or clock.today()).version


def prices(context: Context, tariff: str, month: str, known_at: KnownAt = None) -> UnitPrices:
    """Return the unit prices of a billing month. Raises FigureMissing while a figure is not in."""
    return prices_for(context.view(None, known_at).reference, tariff, month)
