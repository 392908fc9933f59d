"""What the kinds of clause have in common."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, Field

from tariffs.base.messages import Message
from tariffs.base.values import Name, Quantity, Record
from tariffs.schema.terms import TerminationCause

Count = Annotated[int, Field(strict=True, ge=0, le=366)]
Decimals = Annotated[int, Field(strict=True, ge=0, le=6)]
Hour = Annotated[int, Field(strict=True, ge=0, le=24)]
MonthNumbers = Annotated[
    tuple[Annotated[int, Field(strict=True, ge=1, le=12)], ...],
    Field(min_length=1, max_length=12),
    AfterValidator(lambda months: tuple(dict.fromkeys(months))),
]


def _whole(yen: Decimal) -> Decimal:
    if yen != int(yen):
        raise ValueError(Message("tariff_check.whole_yen"))
    return yen


# Printed tariffs write 165 yen as 165.00 too.
WholeYen = Annotated[Quantity, AfterValidator(_whole)]


class Clause(Record):
    """A part of a tariff. `clause` says where the printed terms (約款) have it, and steps cite that."""

    clause: Name = Field(description="Where the printed terms have it. Explanations and invoices cite it.")


class OnCauses(Clause):
    """A clause that applies only when a contract ends for one of these causes."""

    causes: Annotated[tuple[TerminationCause, ...], Field(min_length=1, max_length=4)] = Field(
        description="The causes of termination that it covers."
    )
