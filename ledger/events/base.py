"""What every event has."""

from datetime import date
from typing import ClassVar, Self

from pydantic import model_validator

from tariffs.base.values import Day, Name, Record, Text

# Ids with this prefix belong to the events that the ledger writes itself.
GENERATED_PREFIX = "ledger:"


class Event(Record):
    # The field that is kept beside the chain so that it can be erased, and what then stands in for it.
    personal_field: ClassVar[str | None] = None
    erased_details: ClassVar[dict[str, object]] = {}

    type: str
    id: Name
    corrects: Name | None = None
    reason: Text | None = None

    @model_validator(mode="after")
    def _correction_has_a_reason(self) -> Self:
        if self.corrects is not None and self.reason is None:
            raise ValueError("reason: is required with corrects")
        return self

    def same_facts(self, other: "Event") -> bool:
        ignored = {"id", "corrects", "reason"}
        return self.model_dump(exclude=ignored) == other.model_dump(exclude=ignored)


class ContractEvent(Event):
    contract: Name

    @property
    def day(self) -> date:
        """The business day by which `--as-of` keeps or leaves out the event."""
        raise NotImplementedError


class DatedEvent(ContractEvent):
    date: Day

    @property
    def day(self) -> Day:
        return self.date
