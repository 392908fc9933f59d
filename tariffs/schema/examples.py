"""What a quote asks, and the published examples that a tariff file holds. Neither is ever stored."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from tariffs.base.messages import Message
from tariffs.base.months import month_of
from tariffs.base.validation import FieldError
from tariffs.base.values import Day, Flag, Month, Name, Positive, PositiveYen, Quantity, Record, Yen
from tariffs.clauses.adjustment import Commodity
from tariffs.clauses.proration import STANDARD_DAYS
from tariffs.schema.terms import Terms

UnitPriceList = Annotated[tuple[Quantity, ...], Field(min_length=1, max_length=100)]


class Circumstances(Record):
    """All that a month's bill rests on, but for the tariff and the usage."""

    month: Month = Field(description="The billing month, as YYYY-MM.")
    days: Annotated[int, Field(strict=True, ge=1, le=366)] = Field(
        default=STANDARD_DAYS, description="The days of the period; 30 by default."
    )
    read_day: Day | None = Field(
        default=None,
        description="The period's last day. With it a changeover applies; without it one version prices the month.",
    )
    new_supply: Flag = Field(default=False, description="Whether this is the first period of a new supply.")
    bill_number: Annotated[int, Field(strict=True, ge=1, le=600)] | None = Field(
        default=None,
        description="Which of the contract's bills this is, for a discount with `first_bills`. By default it is 1 for "
        "a new supply, and otherwise later than any such discount.",
    )
    meters: Annotated[int, Field(strict=True, ge=1, le=100)] = Field(
        default=1, description="The number of meters; 1 by default."
    )
    terms: Terms = Field(default=Terms(), description="The contract's terms, as in `contract_started`.")
    average_price: PositiveYen | None = Field(
        default=None, description="The blended average price (平均原料価格) in yen a tonne, before any cap."
    )
    prices: Annotated[dict[Commodity, Positive], Field(min_length=1)] | None = Field(
        default=None, description="Each commodity's average in yen a tonne."
    )
    subsidy_yen_per_m3: Quantity | None = Field(default=None, description="The government subsidy, with tax.")

    @property
    def has_prices(self) -> bool:
        return bool(self.prices or self.average_price)

    @property
    def opens_contract(self) -> bool:
        return self.new_supply or self.bill_number == 1

    @model_validator(mode="after")
    def _read_in_its_month(self) -> Self:
        if self.read_day and month_of(self.read_day) != self.month:
            raise FieldError("read_day", Message("quote.read_day_outside", day=self.read_day, month=self.month))
        return self

    @model_validator(mode="after")
    def _new_supply_is_first(self) -> Self:
        if self.new_supply and self.bill_number not in (None, 1):
            raise FieldError("bill_number", Message("quote.new_supply_is_first"))
        return self


class QuoteCircumstances(Circumstances):
    """The circumstances of a quote. The ledger gives any prices and subsidy that are not stated here."""

    general_tariff: Name | None = Field(default=None, description="The tariff that bills the months out of season.")

    @model_validator(mode="after")
    def _has_one_kind_of_price(self) -> Self:
        if self.prices and self.average_price:
            raise FieldError("prices", Message("quote.both_prices"))
        return self


class Example(Circumstances):
    """A result that the company published, which `tariff check` works out and compares.

    With no `average_price` or `prices` it is at the base prices. With both, `average_price` is a result too.
    """

    name: Name | None = Field(default=None, description="Where the example is printed.")
    usage_m3: Quantity | None = Field(default=None, description="The usage in m³; needed for `bill` and `tax`.")
    bill: Yen | None = Field(default=None, description="The published bill in yen, with tax.")
    tax: Yen | None = Field(default=None, description="The published tax in that bill, in yen.")
    pay_by: Day | None = Field(default=None, description="The published deadline; it needs `read_day`.")
    unit_prices: UnitPriceList | None = Field(
        default=None, description="The published yen a m³ of each rate, as `gasledger prices` lists them."
    )
    unit_prices_with_tax: UnitPriceList | None = Field(
        default=None, description="The same with tax, for a tariff whose prices are before tax."
    )

    @property
    def expects_a_bill(self) -> bool:
        return not (self.bill is None and self.tax is None and self.pay_by is None)

    @property
    def expects_prices(self) -> bool:
        return bool(self.unit_prices or self.unit_prices_with_tax or (self.prices and self.average_price))

    @model_validator(mode="after")
    def _can_be_compared(self) -> Self:
        if not (self.expects_a_bill or self.expects_prices):
            raise ValueError(Message("quote.example_without_result"))
        if self.pay_by and not self.read_day:
            raise FieldError("read_day", Message("event_field.required_with", other="pay_by"))
        if self.expects_a_bill and self.usage_m3 is None:
            raise FieldError("usage_m3", Message("event_field.required_with", other="bill, tax, pay_by"))
        return self
