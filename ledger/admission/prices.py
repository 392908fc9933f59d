"""Rules for prices: a warning for each that may be mistyped, and a confirmation must name the present figure."""

from collections.abc import Iterator, Sequence

from ledger.events.base import Event
from ledger.events.shared import AveragePricesPublished, EventVoided, PriceConfirmed, TradeStatisticsPublished
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.base.messages import Message
from tariffs.bill.price_doubts import Doubt

_CHANGING_PRICES = (AveragePricesPublished, TradeStatisticsPublished, EventVoided)


def price_problems(before: Reference, after: Reference, new: Sequence[Event]) -> Iterator[Problem]:
    """Warn, in every edition, of each average that new events put in doubt. Refuse a confirmation of another figure."""
    changes = [event for event in new if isinstance(event, _CHANGING_PRICES)]
    confirmations = [event for event in new if isinstance(event, PriceConfirmed)]
    if not changes and not confirmations:
        return
    for subject, doubt in after.market.commodities.doubts.items():
        known = before.market.commodities.doubts.get(subject)
        if known is None or known.average != doubt.average:
            yield _warning(doubt, [*changes, *confirmations])
    for event in confirmations:
        present = after.market.commodities.average_of(event.commodity, event.month)
        if present is None:
            field, cause = "month", Message("price.no_average", commodity=event.commodity, month=event.month)
        elif present.yen != event.yen_per_tonne:
            field, cause = "yen_per_tonne", Message("price.other_figure", average=present.description)
        else:
            continue
        # In a history that is loaded whole, a later price may have overtaken a confirmation that was sound.
        yield Problem((event.id,), field, cause, "bad_confirmation", warning=bool(changes))


def _warning(doubt: Doubt, new: Sequence[Event]) -> Problem:
    """Return a doubt as a warning on the new event that most likely caused it."""
    suspects = (*doubt.average.events[::-1], *(doubt.earlier.events if doubt.earlier else ()))
    by_id = {event.id: event for event in new}
    culprit = next((by_id[suspect] for suspect in suspects if suspect in by_id), new[0])
    field = doubt.average.commodity if isinstance(culprit, AveragePricesPublished) else ""
    cause = Message("price.warning", detail=doubt.detail, remedy=doubt.remedy)
    return Problem((culprit.id,), field, cause, "price_unconfirmed", warning=True)
