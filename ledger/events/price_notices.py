"""A tariff's prices as a retailer's monthly notice gives them: the blended average, or the unit prices themselves."""

from typing import Annotated, Literal

from pydantic import Field

from ledger.events.base import Event
from ledger.events.shared import earliest_read_in
from ledger.events.traits import Dated, OnSnapshot, Traits
from tariffs.base.values import Day, Flag, Month, Name, PositiveYen, Quantity
from tariffs.bill.notice_figures import Blend, Pricing, blend_of, pricing_of
from tariffs.schema.version import TariffVersion


class PriceNoticeEvent(Event):
    """Figures for one tariff and billing month."""

    tariff: Name
    month: Month
    version: Annotated[
        Day | None,
        Field(description="The `effective` day of the version meant. By default, the one at the end of the month."),
    ] = None
    confirmed: Annotated[Flag, Field(description="An operator has checked figures that look mistyped.")] = False

    @property
    def affects_from(self) -> Day:
        return earliest_read_in(self.month)

    @property
    def affects_tariff(self) -> str:
        return self.tariff

    @property
    def operators_field(self) -> str | None:
        return "confirmed" if self.confirmed else None

    def basis_in(self, version: TariffVersion) -> Blend | Pricing:
        """Return what these figures rest on in a version. The versions that agree in it share them."""
        raise NotImplementedError


class BlendedAveragePublished(PriceNoticeEvent):
    """A tariff's average raw-material price (平均原料価格) for a billing month, in place of each commodity's."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.FROM_A_DAY
    )

    type: Literal["blended_average_published"]
    yen_per_tonne: Annotated[PositiveYen, Field(description="Before any relief or cap. It is used as given.")]

    def basis_in(self, version: TariffVersion) -> Blend:
        return blend_of(version)


class UnitPricesPublished(PriceNoticeEvent):
    """A tariff's unit prices for a billing month as printed, in place of the raw-material adjustment."""

    traits = Traits(
        sent_by="operator",
        may_be_future=True,
        dated=Dated.ANY_DAY,
        moves_money=False,
        on_snapshot=OnSnapshot.FROM_A_DAY,
    )

    type: Literal["unit_prices_published"]
    unit_prices: Annotated[
        tuple[Quantity, ...],
        Field(
            min_length=1,
            max_length=30,
            description="Yen a m³ for each rate of the month, in order. With or before tax, as the tariff states them.",
        ),
    ]
    subsidy_deducted: Annotated[
        Quantity,
        Field(description="The subsidy that is already taken off them, in yen a m³ as announced. 0 if none is."),
    ]

    def basis_in(self, version: TariffVersion) -> Pricing:
        return pricing_of(version)
