"""The data that all contracts share, as its effective events give it."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from itertools import accumulate, groupby
from operator import is_

from ledger.errors import Corrupt
from ledger.events.collections import CollectionPolicySet
from ledger.events.debit import DebitRequestCancelled
from ledger.events.generated import BillingRunCompleted, UnitPricesFixed
from ledger.events.price_notices import BlendedAveragePublished, PriceNoticeEvent, UnitPricesPublished
from ledger.events.receipts import StoreCodesRegistered
from ledger.events.shared import (
    AveragePricesPublished,
    CalorificValueChanged,
    EventVoided,
    HolidaysPublished,
    IssuerRegistered,
    PriceConfirmed,
    RulesAdopted,
    SubsidyAnnounced,
    TariffPublished,
    TradeStatisticsPublished,
)
from ledger.history.closes import Closes
from ledger.history.effective_events import Recorded, changes_of_effect, effective_events
from tariffs.base.messages import Message
from tariffs.base.months import last_day_of, months_through
from tariffs.base.values import quoted
from tariffs.bill.commodity_prices import Announced, Imports
from tariffs.bill.notice_figures import BlendedAverage, PrintedPrices
from tariffs.bill.prices import Market
from tariffs.bill.subsidies import Subsidy
from tariffs.bill.versions import Published, Tariff
from tariffs.clauses.payment import HolidayYear
from tariffs.editions import EDITIONS, FIRST_EDITION, Rules, RulesOn
from tariffs.schema.version import TariffVersion


class Reference:
    """Tariffs, prices, holidays, the issuer, the adopted rules and the runs, as known at one position."""

    def __init__(self, recorded: Sequence[Recorded]) -> None:
        self.recorded = recorded
        self._same_prices: Reference | None = None
        self.tariffs: dict[str, Tariff] = {}
        self.market = Market()
        self.holidays: dict[int, HolidayYear] = {}
        self.calorific_changes: dict[str, dict[date, CalorificValueChanged]] = {}
        self.issuer: IssuerRegistered | None = None
        self.fixed_prices: dict[tuple[str, date, str], UnitPricesFixed] = {}
        # In the order of their ids.
        self.price_notices: list[PriceNoticeEvent] = []
        self.store_codes: StoreCodesRegistered | None = None
        self.collection_policy: CollectionPolicySet | None = None
        self.cancelled_requests: set[int] = set()
        self.runs: list[BillingRunCompleted] = []
        # In the order of their effective days.
        self.adoptions: list[RulesAdopted] = []
        events = [event for _, event in effective_events(recorded)]
        # Facts that are stated twice agree; taking them by id makes the one cited independent of arrival.
        for event in sorted(events, key=lambda event: event.id):
            self._add_fact(event)
        for event in events:
            self._add_in_order(event)
        for tariff in self.tariffs.values():
            tariff.versions.sort(key=lambda published: published.version.effective)
        for notice in self.price_notices:
            self._add_notice(notice)
        self.adoptions.sort(key=lambda adoption: adoption.effective)
        self._seen_by_runs = [run.seen for run in self.runs]
        self._furthest_from = _latest_from_each([run.through for run in self.runs])

    def _add_fact(self, event: object) -> None:
        commodities = self.market.commodities
        match event:
            case TradeStatisticsPublished():
                imports = Imports(event.tonnes, event.thousand_yen, event.id)
                commodities.statistics.setdefault((event.commodity, event.month), imports)
            case AveragePricesPublished():
                for commodity, yen in event.prices.items():
                    commodities.averages.setdefault((commodity, event.first_month), Announced(yen, event.id))
            case PriceConfirmed():
                commodities.confirmed.add((event.commodity, event.month, event.yen_per_tonne))
            case SubsidyAnnounced():
                subsidy = Subsidy(event.yen_per_m3, event.grant, event.funded_by, event.tariffs, event.id)
                for month in months_through(event.first_month, event.last_month):
                    self.market.subsidies.setdefault(month, []).append(subsidy)
            case PriceNoticeEvent():
                self.price_notices.append(event)
            case TariffPublished(tariff=version):
                versions = self.tariffs.setdefault(version.id, Tariff(version.id)).versions
                if all(other.version.effective != version.effective for other in versions):
                    versions.append(Published(version, event.id))
            case CalorificValueChanged():
                self.calorific_changes.setdefault(event.tariff, {}).setdefault(event.date, event)
            case RulesAdopted():
                if event.edition not in EDITIONS:
                    raise Corrupt(Message("log.unknown_edition", event=quoted(event.id), edition=event.edition))
                self.adoptions.append(event)

    def _add_in_order(self, event: object) -> None:
        match event:
            case HolidaysPublished():
                for year, days in groupby(event.days, key=lambda day: day.year):
                    self.holidays[year] = HolidayYear(frozenset(days), event.id)
            case IssuerRegistered():
                self.issuer = event
            case StoreCodesRegistered():
                self.store_codes = event
            case CollectionPolicySet():
                self.collection_policy = event
            case DebitRequestCancelled():
                self.cancelled_requests.add(event.request)
            case UnitPricesFixed():
                self.fixed_prices[event.tariff, event.version, event.month] = event
            case BillingRunCompleted():
                self.runs.append(event)

    def _add_notice(self, event: PriceNoticeEvent) -> None:
        match event, self.version_meant_by(event):
            case BlendedAveragePublished() as blended, TariffVersion() as version:
                average = BlendedAverage(blended.yen_per_tonne, event.confirmed, event.id)
                self.market.notices.add_average(version, event.month, average)
            case UnitPricesPublished() as printed, TariffVersion() as version:
                prices = PrintedPrices(printed.unit_prices, printed.subsidy_deducted, event.confirmed, event.id)
                self.market.notices.add_prices(version, event.month, prices)

    def version_meant_by(self, event: PriceNoticeEvent) -> TariffVersion | None:
        """Return the version that a notice's figures are for, or None if the ledger has no such version."""
        version = self.tariff(event.tariff).nearest_version(event.version or last_day_of(event.month))
        return version if version and event.version in (None, version.effective) else None

    def reuse_prices_of(self, earlier: "Reference") -> None:
        """Take over the unit prices that another has worked out, if only the ledger's own events have followed it."""
        count = len(earlier.recorded)
        is_continued = count <= len(self.recorded) and all(map(is_, self.recorded, earlier.recorded))
        if is_continued and all(event.traits.sent_by == "ledger" for _, event in self.recorded[count:]):
            self.market, self._market_holding_doubts = earlier.market, earlier._market_holding_doubts
            self._same_prices = earlier.for_pricing

    @property
    def for_pricing(self) -> "Reference":
        """The earliest data that is known to price every bill as this does. Priced bills are cached by it."""
        return self._same_prices or self

    @cached_property
    def closes(self) -> Closes:
        return Closes(self.recorded)

    @cached_property
    def rules_as_known(self) -> list[tuple[int, RulesOn]]:
        """From position 0, and from each position at which an adoption came or went, the rules as known then."""
        bearing = [entry for entry in self.recorded if type(entry.event) in (RulesAdopted, EventVoided)]
        changes = {position for position, event, _ in changes_of_effect(bearing) if type(event) is RulesAdopted}
        return [
            (position, Reference([entry for entry in bearing if entry.position <= position]).rules_on)
            for position in sorted({0, *changes})
        ]

    @cached_property
    def without_runs(self) -> "Reference":
        """This data with no run in it, for a made-up history, which cannot have missed one."""
        return Reference([known for known in self.recorded if not isinstance(known.event, BillingRunCompleted)])

    @cached_property
    def tariffs_asking_history(self) -> dict[str, Tariff]:
        """The tariffs whose bills depend on a mandate, or on how many bills came before."""
        return {
            name: tariff for name, tariff in self.tariffs.items() if tariff.asks_for_mandate or tariff.bills_counted
        }

    def tariff(self, tariff_id: str) -> Tariff:
        """Return a tariff. An unknown one has no versions, and so holds whatever needs it."""
        return self.tariffs.get(tariff_id) or Tariff(tariff_id)

    def edition_on(self, day: date) -> int:
        """Return the number of the edition that applies on a day."""
        for adoption in reversed(self.adoptions):
            if adoption.effective <= day:
                return adoption.edition
        return FIRST_EDITION

    def rules_on(self, day: date) -> Rules:
        """Return the switches for a day: a charge's date for a rule about a charge, the run's for an invoice."""
        return EDITIONS[self.edition_on(day)]

    @property
    def latest_rules(self) -> Rules:
        """The switches of the edition that was adopted last, for a rule that changes no charge and so has no day."""
        return self.rules_on(date.max)

    def market_on(self, day: date) -> Market:
        """Return the market as the rules see it for a charge of that date."""
        return self._market_holding_doubts if self.rules_on(day).mistyped_price_holds else self.market

    @cached_property
    def _market_holding_doubts(self) -> Market:
        return replace(self.market, holds_doubts=True)

    def billed_through(self, having_seen: int = 0) -> date:
        """Return the furthest day reached by the runs that had seen that position, or `date.min`."""
        index = bisect_left(self._seen_by_runs, having_seen)
        return self._furthest_from[index] if index < len(self.runs) else date.min


def _latest_from_each(days: Sequence[date]) -> list[date]:
    """Return, for each place in a list, the latest day from there to the end.

    30 June, 31 May and 15 June give 30 June, 15 June and 15 June.
    """
    latest = list(accumulate(reversed(days), max))
    return latest[::-1]
