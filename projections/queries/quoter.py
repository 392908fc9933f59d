"""The bill of a quote or of a published example: the one calculation, on a made-up contract that is never stored."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from math import inf

from ledger.admission.checker import with_unstored
from ledger.events.base import GENERATED_PREFIX, Event
from ledger.events.contract import ContractStarted, Customer, Meter
from ledger.events.price_notices import BlendedAveragePublished, PriceNoticeEvent, UnitPricesPublished
from ledger.events.shared import AveragePricesPublished, SubsidyAnnounced, TariffPublished, TradeStatisticsPublished
from ledger.events.usage import MeterRead
from ledger.history.contract import History
from ledger.history.effective_events import effective_events
from ledger.history.reference import Reference
from projections.account.charges import Charge
from projections.account.derive import derive
from projections.queries.prices import version_prices
from tariffs.base.months import ONE_DAY, add_months, last_day_of
from tariffs.base.steps import Held, Step
from tariffs.bill.commodity_prices import WINDOW_FIRST, WINDOW_LAST
from tariffs.bill.prices import UnitPrices
from tariffs.schema.examples import Circumstances
from tariffs.schema.version import TariffVersion

# The id of the made-up contract, and the start of the id of every made-up event.
MADE_UP = f"{GENERATED_PREFIX}quote"


class Quoter:
    """Prices any usage under one version of a tariff, in the same circumstances."""

    def __init__(
        self, known: Reference, version: TariffVersion, asked: Circumstances, general_tariff: str | None = None
    ) -> None:
        self._asked, self._tariff, self._general_tariff = asked, version.id, general_tariff
        self.last_day = read_day_of(asked)
        self.first_day = self.last_day - ONE_DAY * (asked.days - 1)
        self._reference = Reference(with_unstored([], self._shared_events(known, version)))

    def bill(self, usage_m3: Decimal) -> Charge:
        """Return the bill of a usage. It is held if a figure is missing."""
        history = History(MADE_UP, with_unstored([], self._contract_events(usage_m3)))
        # A deadline that is counted from the invoice is that of one issued on the read day.
        charge = derive(history, self._reference, run_day=self.last_day).bills[-1].charge
        if number := self._asked.bill_number:
            # The made-up contract has at most one earlier bill, which stands for all of them.
            charge.steps[:] = [
                step._replace(result=number) if step.code == "step.bill_number" else step for step in charge.steps
            ]
        return charge

    def unit_prices(self) -> UnitPrices:
        """Return the month's unit prices. Raises Held."""
        published = self._reference.tariff(self._tariff).in_force(self.last_day)
        return version_prices(self._reference, published, self._asked.month)

    def _contract_events(self, usage_m3: Decimal) -> Iterator[Event]:
        """Yield the start and the reads. Unless it is the first, a day with no usage comes before the period."""
        asked, eve = self._asked, self.first_day - ONE_DAY
        meters = [Meter(id=str(number), index=Decimal()) for number in range(1, asked.meters + 1)]
        yield ContractStarted.model_construct(
            type="contract_started",
            id=MADE_UP,
            contract=MADE_UP,
            customer=Customer(name=MADE_UP),
            tariff=self._tariff,
            general_tariff=self._general_tariff,
            start=self.first_day if asked.opens_contract else eve,
            new_supply=asked.new_supply,
            meters=tuple(meters),
            terms=asked.terms,
        )
        for meter in meters:
            if not asked.opens_contract:
                yield _read(meter, eve, meter.index)
            yield _read(meter, self.last_day, usage_m3 if meter is meters[0] else meter.index)

    def _shared_events(self, known: Reference, version: TariffVersion) -> Iterator[Event]:
        """Yield the shared events, with the version and the given figures in place of the ledger's own."""
        asked, replaced = self._asked, list[type[Event]]()
        if asked.has_prices:
            replaced += AveragePricesPublished, TradeStatisticsPublished, BlendedAveragePublished, UnitPricesPublished
        if prices := asked.prices:
            yield AveragePricesPublished.model_construct(
                type="average_prices_published",
                id=f"{MADE_UP}/prices",
                first_month=add_months(asked.month, WINDOW_FIRST),
                last_month=add_months(asked.month, WINDOW_LAST),
                lng=prices.get("lng"),
                lpg=prices.get("lpg"),
                propane=prices.get("propane"),
            )
        if asked.subsidy_yen_per_m3:
            yield SubsidyAnnounced(
                type="subsidy_announced",
                id=f"{MADE_UP}/subsidy",
                first_month=asked.month,
                last_month=asked.month,
                yen_per_m3=asked.subsidy_yen_per_m3,
            )
        if not asked.read_day:
            version = version.model_copy(update={"changeover": None})
        yield from self._publication(f"{MADE_UP}/tariff", version)
        for _, event in effective_events(known.recorded):
            if event.traits.sent_by != "ledger" and type(event) not in replaced and not _gives_way(event, version):
                # The version before a changeover, or the general tariff, may bill too.
                if isinstance(event, TariffPublished):
                    yield from self._publication(event.id, event.tariff)
                elif isinstance(event, PriceNoticeEvent):
                    yield from _notice_figures(known, event, version)
                elif asked.subsidy_yen_per_m3 is None or not _is_governments(event):
                    yield event

    def _publication(self, event_id: str, version: TariffVersion) -> Iterator[Event]:
        """Yield a version without the discounts that ended before this bill, and any blended average given for it."""
        asked = self._asked
        number = 1 if asked.opens_contract else asked.bill_number or inf
        running = tuple(rule for rule in version.discounts if number <= (rule.first_bills or inf))
        version = version.model_copy(update={"discounts": running})
        yield TariffPublished.model_construct(type="tariff_published", id=event_id, tariff=version)
        if asked.average_price and not asked.prices and version.adjustment:
            yield BlendedAveragePublished.model_construct(
                type="blended_average_published",
                id=f"{MADE_UP}/average/{version.id}/{version.effective}",
                tariff=version.id,
                month=asked.month,
                version=version.effective,
                yen_per_tonne=asked.average_price,
            )


def _is_governments(event: Event) -> bool:
    return isinstance(event, SubsidyAnnounced) and event.funded_by == "government"


def _notice_figures(known: Reference, event: PriceNoticeEvent, quoted: TariffVersion) -> Iterator[Event]:
    """Yield a notice's figures, unless they would price a draft that has other weights or base prices.

    Printed prices get their subsidy added back, so that a quote can take another off.
    """
    if not (meant := known.version_meant_by(event)):
        return
    if meant.id == quoted.id:
        if event.basis_in(meant) == event.basis_in(quoted):
            event = event.model_copy(update={"version": quoted.effective})
        elif meant.effective < quoted.effective:
            event = event.model_copy(update={"version": meant.effective})
        else:
            return
    if isinstance(event, UnitPricesPublished) and event.subsidy_deducted:
        with suppress(Held):
            prices = tuple(known.market.printed_before_subsidies(meant, event.month))
            event = event.model_copy(update={"unit_prices": prices, "subsidy_deducted": Decimal()})
    yield event


def without_made_up_events(steps: Iterable[Step]) -> tuple[Step, ...]:
    """Return the steps, citing only events that a ledger holds."""
    return tuple(
        step._replace(events=tuple(event for event in step.events if not event.startswith(MADE_UP))) for step in steps
    )


def _read(meter: Meter, day: date, index: Decimal) -> MeterRead:
    event = f"{MADE_UP}/{meter.id}/{day}"
    return MeterRead.model_construct(
        type="meter_read", id=event, contract=MADE_UP, date=day, meter=meter.id, index=index
    )


def read_day_of(asked: Circumstances) -> date:
    """Return the day on which the quoted period ends: the one given, or else the month's last."""
    return asked.read_day or last_day_of(asked.month)


def _gives_way(event: Event, version: TariffVersion) -> bool:
    """Tell whether an event publishes the quoted tariff from the quoted version's first day, or from a later one."""
    return (
        isinstance(event, TariffPublished)
        and event.tariff.id == version.id
        and event.tariff.effective >= version.effective
    )
