"""Rules for a notice's figures: they must fit a version of their tariff, and get a warning if they may hold bills."""

from collections.abc import Iterator, Sequence
from datetime import date

from ledger.admission.contradictions import Claim, contradictions
from ledger.events.base import Event
from ledger.events.price_notices import BlendedAveragePublished, PriceNoticeEvent, UnitPricesPublished
from ledger.events.shared import EventVoided, SubsidyAnnounced, TariffPublished
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.base.messages import Message
from tariffs.base.months import first_day_of
from tariffs.base.steps import Held
from tariffs.base.values import quoted
from tariffs.bill.notice_figures import count_fault, pricing_of
from tariffs.schema.version import TariffVersion

_BEARING_ON_NOTICES = (PriceNoticeEvent, SubsidyAnnounced, TariffPublished, EventVoided)


def notice_problems(reference: Reference, events: Sequence[PriceNoticeEvent]) -> Iterator[Problem]:
    """Refuse figures that fit no version of their tariff, or that disagree."""
    claims = []
    for event in events:
        if version := reference.version_meant_by(event):
            claims.append(_claim(reference, event, version))
            if fault := _misfit(reference, event, version):
                yield Problem((event.id,), *fault, "invalid")
        elif event.tariff in reference.tariffs:
            days = [str(published.version.effective) for published in reference.tariff(event.tariff).versions]
            yield Problem(
                (event.id,), "version", Message("price.no_version", tariff=event.tariff, days=days), "invalid"
            )
    yield from contradictions(claims)


def _claim(reference: Reference, event: PriceNoticeEvent, version: TariffVersion) -> Claim:
    basis = event.basis_in(version)
    first = next(other for other, _ in reference.tariff(version.id).versions if event.basis_in(other) == basis)
    subject: dict[str, str | date] = {"tariff": version.id, "month": event.month, "day": first.effective}
    if isinstance(event, UnitPricesPublished):
        return Claim(event, "unit_prices", "subject.unit_prices", subject, (event.unit_prices, event.subsidy_deducted))
    assert isinstance(event, BlendedAveragePublished)
    return Claim(event, "yen_per_tonne", "subject.blended_average", subject, event.yen_per_tonne)


def _misfit(reference: Reference, event: PriceNoticeEvent, version: TariffVersion) -> tuple[str, Message] | None:
    """Return the field and the cause, if the figures cannot be that version's."""
    if not isinstance(event, UnitPricesPublished):
        return None if version.adjustment else ("tariff", Message("price.no_adjustment", tariff=version.id))
    at_first = reference.tariff(version.id).nearest(first_day_of(event.month)).version
    if not event.version and pricing_of(at_first) != pricing_of(version):
        return "version", Message("price.which_version", tariff=version.id, day=version.effective)
    fault = count_fault(version, event.month, len(event.unit_prices))
    return ("unit_prices", fault) if fault else None


def notice_warnings(before: Reference, after: Reference, new: Sequence[Event]) -> Iterator[Problem]:
    """Warn, in every edition, of figures that new events put in doubt or leave without their subsidy."""
    if not after.price_notices or not (changes := [event for event in new if isinstance(event, _BEARING_ON_NOTICES)]):
        return
    known, ids = {problem.cause for problem in _troubles(before)}, {event.id for event in changes}
    for problem in _troubles(after):
        if problem.cause not in known:
            known.add(problem.cause)
            culprit = next((event for event in problem.events if event in ids), changes[0].id)
            yield problem._replace(events=(culprit,), field=problem.field if culprit in problem.events else "")
    if versions := [event for event in changes if isinstance(event, TariffPublished)]:
        yield from _rebased(before, after, versions)


def _rebased(before: Reference, after: Reference, versions: Sequence[TariffPublished]) -> Iterator[Problem]:
    """Warn of each new version that takes over figures which were recorded for other weights or base prices."""
    earlier = {event.id for event in before.price_notices}
    for published in versions:
        taken = [
            quoted(event.id)
            for event in after.price_notices
            if event.id in earlier
            and after.version_meant_by(event) == published.tariff
            and (old := before.version_meant_by(event))
            and event.basis_in(old) != event.basis_in(published.tariff)
        ]
        if taken:
            cause = Message("price.rebased", count=len(taken), event=taken[0])
            yield Problem((published.id,), "tariff", cause, "notice_figures_kept", warning=True)


def _troubles(reference: Reference) -> Iterator[Problem]:
    """Yield a warning for each recorded figure that is in doubt, or that names a subsidy which is not announced."""
    market = reference.market
    for event in reference.price_notices:
        if not (version := reference.version_meant_by(event)) or _misfit(reference, event, version):
            continue
        if isinstance(event, UnitPricesPublished):
            field, doubt = "unit_prices", market.notices.prices_doubt(version, event.month)
            try:
                market.printed_before_subsidies(version, event.month)
            except Held as held:
                cause = Message("price.held_until", detail=held.hold.detail, remedy=held.hold.remedy)
                yield Problem((event.id,), "subsidy_deducted", cause, held.hold.reason, warning=True)
        else:
            field, doubt = "yen_per_tonne", market.notices.average_doubt(version, event.month)
        if doubt:
            cause = Message("price.warning", detail=doubt.detail, remedy=doubt.remedy)
            yield Problem(doubt.events, field, cause, "price_unconfirmed", warning=True)
