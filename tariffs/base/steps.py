"""The working of a charge. Every figure is returned by the call that writes its step, so the two cannot differ."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeVar

from tariffs.base.arithmetic import Exact, Rounded, Rounding, plain

Figure = Exact | date | str
Result = TypeVar("Result", bound=Figure)

_SHOWN_DECIMALS = 6


def shown(figure: Figure) -> str:
    """A figure as a clerk writes it. A fraction that does not end is cut short with an ellipsis."""
    if isinstance(figure, int):
        return f"{figure:,}"
    if isinstance(figure, Decimal):
        text = f"{figure:,f}"
        return text.rstrip("0").removesuffix(".") if "." in text else text
    if type(figure) is Fraction:
        scaled = figure * 10**_SHOWN_DECIMALS
        digits = Decimal(f"{int(scaled)}e-{_SHOWN_DECIMALS}")
        return shown(digits) if scaled.denominator == 1 else f"{digits:,f}…"
    return str(figure)


def _json(figure: Figure) -> int | str:
    if isinstance(figure, int):
        return figure
    return plain(figure) if isinstance(figure, Decimal) else str(figure)


class Step(NamedTuple):
    """One line of a charge's working."""

    label: str
    clause: str
    formula: str
    inputs: Mapping[str, Figure]
    result: Figure
    events: tuple[str, ...] = ()
    rounding: str | None = None
    unrounded: Exact | None = None
    # The working of a figure that is a calculation of its own, such as a general bill.
    details: "tuple[Step, ...]" = ()

    @property
    def working(self) -> str:
        """The formula with its figures filled in."""
        text = self.formula.format_map({name: shown(figure) for name, figure in self.inputs.items()})
        if self.unrounded is None or self.unrounded == self.result:
            return text
        return f"{text} = {shown(self.unrounded)}, {self.rounding}"

    def all_events(self) -> Iterator[str]:
        yield from self.events
        for detail in self.details:
            yield from detail.all_events()

    def to_json(self) -> dict[str, object]:
        fields: dict[str, object] = {
            "label": self.label,
            "clause": self.clause,
            "working": self.working,
            "inputs": {name: _json(figure) for name, figure in self.inputs.items()},
            "result": _json(self.result),
            "rounding": self.rounding,
            "events": list(self.events),
        }
        if self.details:
            fields["details"] = [detail.to_json() for detail in self.details]
        return fields


class Sheet(list[Step]):
    """Steps in order. A label is "English (日本語)"; a formula is a literal, and users' text only ever an input."""

    def put(
        self, label: str, clause: str, formula: str, result: Result, events: tuple[str, ...] = (), /, **inputs: Figure
    ) -> Result:
        self.append(Step(label, clause, formula, inputs, result, events))
        return result

    def round(
        self,
        label: str,
        clause: str,
        formula: str,
        unrounded: Exact,
        rounding: Rounding[Rounded],
        events: tuple[str, ...] = (),
        /,
        **inputs: Figure,
    ) -> Rounded:
        result = rounding.apply(unrounded)
        self.append(Step(label, clause, formula, inputs, result, events, rounding.description, unrounded))
        return result

    def attach(self, details: "Sheet") -> None:
        """Gives the last step the working behind its result."""
        self[-1] = self[-1]._replace(details=tuple(details))


class Hold(NamedTuple):
    """Why a charge cannot be invoiced, and the event that would release it."""

    reason: str
    detail: str
    remedy: str


class Held(Exception):
    """Raised by a calculation that lacks a figure, instead of guessing it."""

    def __init__(self, reason: str, detail: str, remedy: str) -> None:
        super().__init__(reason, detail, remedy)
        self.hold = Hold(reason, detail, remedy)
