"""What a contract agrees with one customer: quantities, equipment, and the facts that eligibility rests on."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field

from tariffs.base.labels import word
from tariffs.base.messages import Message
from tariffs.base.steps import Held
from tariffs.base.values import Flag, Name, Positive, Quantity, Record

EquipmentKind = Literal[
    "air_conditioning",
    "cogeneration",
    "hot_water_heating",
    "fuel_cell",
    "bath_dryer",
    "floor_heating",
    "hob",
    "condensing_boiler",
]
Equipment = Annotated[
    tuple[EquipmentKind, ...], Field(max_length=20), AfterValidator(lambda kinds: tuple(sorted(set(kinds))))
]
Options = Annotated[tuple[Name, ...], Field(max_length=30), AfterValidator(lambda names: tuple(sorted(set(names))))]
# The option that a contract has by itself while a mandate stands.
DIRECT_DEBIT = "direct_debit"
Dwelling = Literal["residential", "mixed_use", "other"]
TerminationCause = Literal["customer_request", "customer_breach", "unavoidable", "company_breach"]


def term_word(value: str) -> Message:
    """Return a kind of equipment or dwelling, or a cause of termination, as a word that has a Japanese form."""
    return word(f"term_value.{value}")


class Terms(Record):
    """A contract's terms. Each is optional, since each tariff needs different ones."""

    capacity_m3_per_hour: Positive | None = None
    rated_input_kw: Positive | None = None
    calorific_mj: Positive | None = None
    monthly_m3: Annotated[tuple[Quantity, ...], Field(min_length=12, max_length=12)] | None = None
    annual_take_m3: Quantity | None = None
    equipment: Equipment | None = None
    generator_kw: Quantity | None = None
    generator_m3_per_hour: Quantity | None = None
    meter_m3_per_hour: Positive | None = None
    dwelling: Dwelling | None = None
    peak_time_percent: Quantity | None = None
    accepts_curtailment: Flag | None = None
    options: Options | None = None
    subsidy_exempt: Annotated[
        Flag | None,
        Field(description="True if the government's subsidy leaves this contract out, as it does the very largest."),
    ] = None

    def given(self) -> dict[str, object]:
        """Return the terms that are stated, by name."""
        return {name: value for name, value in self if value is not None}

    def changed_by(self, change: "Terms") -> Self:
        """Return these terms with those that a change states put in their place."""
        update = change.given()
        if change.rated_input_kw is not None:
            # A capacity stated earlier would otherwise outrank the new rating.
            update.setdefault("capacity_m3_per_hour", None)
        return self.model_copy(update=update)


def missing_term(term: str) -> Held:
    """Return the hold for a term that the contract lacks: a field's name, or a message that describes it."""
    return Held("terms_missing", Message("hold.terms_missing", term=term), Message("remedy.give_term", term=term))


def monthly_plan(terms: Terms) -> Sequence[Decimal]:
    """Return the contracted volumes of January to December. Raises Held if the terms lack them."""
    if terms.monthly_m3 is None:
        raise missing_term("monthly_m3")
    return terms.monthly_m3


def annual_take(terms: Terms) -> Decimal:
    """Return the contracted annual take (契約年間引取量). Raises Held if the terms lack it."""
    if terms.annual_take_m3 is None:
        raise missing_term("annual_take_m3")
    return terms.annual_take_m3
