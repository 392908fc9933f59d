"""What every event has, and the register of their types."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, ClassVar, Self, get_args

from pydantic import model_validator

from ledger.events.traits import Traits
from tariffs.base.messages import Message
from tariffs.base.validation import FieldError
from tariffs.base.values import Day, Name, Record, Text

# Ids with this prefix belong to the events that the ledger writes itself.
GENERATED_PREFIX = "ledger:"

# Takes the payload of one stored version, and returns that of the next.
Upgrade = Callable[[dict[str, Any]], dict[str, Any]]


class Event(Record):
    """An immutable fact. A subclass that fixes `type` is registered under that name, and must state its traits."""

    traits: ClassVar[Traits]
    # The version of the payload that is written today, and by each earlier version the function that upgrades it.
    stored_version: ClassVar[int] = 1
    upgrades: ClassVar[Mapping[int, Upgrade]] = {}
    # The field that is kept beside the chain so that it can be erased, and what then stands in for it.
    personal_field: ClassVar[str | None] = None
    erased_details: ClassVar[dict[str, object]] = {}

    type: str
    id: Name
    corrects: Name | None = None
    reason: Text | None = None

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        for name in get_args(cls.model_fields["type"].annotation):
            if "traits" not in vars(cls):
                raise TypeError(f"{cls.__name__} must state its traits")
            if set(cls.upgrades) != set(range(1, cls.stored_version)):
                raise TypeError(f"{cls.__name__} needs an upgrade from each earlier version")
            MODELS[name] = cls

    @model_validator(mode="after")
    def _correction_has_a_reason(self) -> Self:
        if self.corrects is not None and self.reason is None:
            raise FieldError("reason", Message("event_field.required_with", other="corrects"))
        return self

    @property
    def affects_from(self) -> date:
        """The first day whose charges the event can change. Too early a day costs time; too late, a wrong invoice."""
        return date.min

    @property
    def affects_tariff(self) -> str | None:
        """The one tariff whose contracts a shared event can affect, or None for all."""
        return None

    @property
    def operators_field(self) -> str | None:
        """The field whose value reserves this shared event for an operator, though a writer may send its type."""
        return None

    def same_facts(self, other: "Event") -> bool:
        """Tell whether two events say the same, whatever their ids and whatever they correct."""
        ignored = {"id", "corrects", "reason"}
        return self.model_dump(exclude=ignored) == other.model_dump(exclude=ignored)


# Every type of event, by the name under which it is stored.
MODELS: dict[str, type[Event]] = {}


class ContractEvent(Event):
    # The field that gives `day`.
    day_field: ClassVar[str] = "date"

    contract: Name

    @property
    def day(self) -> date:
        """The business day by which `--as-of` keeps or leaves out the event."""
        raise NotImplementedError

    @property
    def applies_from(self) -> date:
        """The first day of supply that the event bears on."""
        return self.day

    @property
    def affects_from(self) -> date:
        return self.day


class DatedEvent(ContractEvent):
    date: Day

    @property
    def day(self) -> Day:
        return self.date

    @property
    def affects_from(self) -> Day:
        return self.date
