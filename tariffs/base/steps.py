"""The working of a charge. Every figure is returned by the call that writes its step, so the two cannot differ."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeVar

from tariffs.base.arithmetic import Exact, Rounded, Rounding, plain
from tariffs.base.labels import Label, filled
from tariffs.base.messages import Message
from tariffs.base.results import Json, Key, as_json, codes, json_keys, when

Figure = Exact | date | str
Result = TypeVar("Result", bound=Figure)

_SHOWN_DECIMALS = 6


def shown(figure: Figure) -> str:
    """Return a figure as people write it. A fraction that does not end is cut short, and a message stays one."""
    if isinstance(figure, int):
        return f"{figure:,}"
    if isinstance(figure, Decimal):
        text = f"{figure:,f}"
        return text.rstrip("0").removesuffix(".") if "." in text else text
    if type(figure) is Fraction:
        scaled = figure * 10**_SHOWN_DECIMALS
        digits = Decimal(f"{int(scaled)}e-{_SHOWN_DECIMALS}")
        return shown(digits) if scaled.denominator == 1 else f"{digits:,f}…"
    return figure if isinstance(figure, str) else str(figure)


def _json(figure: Figure) -> int | str:
    """Return a figure as JSON holds it. A word becomes plain text, so that it is the same in every language."""
    if isinstance(figure, int):
        return figure
    return plain(figure) if isinstance(figure, Decimal) else str(figure)


@json_keys(
    "label",
    "clause",
    "working",
    Key("inputs", of="json_inputs"),
    Key("result", of="json_result"),
    "rounding",
    "events",
    *when("details", "details"),
    "code",
    *when("label_has_values", codes("label")),
)
class Step(NamedTuple):
    """One line of a charge's working. Its label, its rounding and any clause, input or result in words are messages."""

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
    def code(self) -> str:
        """The code of the label, such as "step.usage", by which programs find a step."""
        return self.label.code if isinstance(self.label, Label) else ""

    @property
    def label_has_values(self) -> bool:
        """Whether the label says more than its code does, such as the number of a block."""
        return isinstance(self.label, Label) and bool(self.label.values)

    @property
    def name(self) -> str:
        """The bare name, as a message: "Usage" or "使用量"."""
        return self.label.name if isinstance(self.label, Label) else self.label

    @property
    def name_with_unit(self) -> str:
        """The name and the unit of the result, as a message: "Usage, m³" or "使用量（m³）"."""
        return self.label.name_with_unit if isinstance(self.label, Label) else self.label

    @property
    def working(self) -> str:
        """The formula with its figures filled in, and how the result was rounded."""
        working = filled(self.formula, {name: shown(figure) for name, figure in self.inputs.items()})
        if self.unrounded is None or self.unrounded == self.result:
            return working
        return Message(
            "formula.rounded", working=working, unrounded=shown(self.unrounded), rounding=self.rounding or ""
        )

    @property
    def json_inputs(self) -> dict[str, int | str]:
        return {name: _json(figure) for name, figure in self.inputs.items()}

    @property
    def json_result(self) -> int | str:
        return _json(self.result)

    def all_events(self) -> Iterator[str]:
        """Yield the ids of the events that this step and its details cite."""
        yield from self.events
        for detail in self.details:
            yield from detail.all_events()

    def to_json(self) -> Json:
        return as_json(self)


class Sheet(list[Step]):
    """Steps in order. A formula is a `Formula` or a literal of symbols; users' text is only ever an input."""

    def put(
        self, label: Label, clause: str, formula: str, result: Result, events: tuple[str, ...] = (), /, **inputs: Figure
    ) -> Result:
        """Write a step, and return its result."""
        self.append(Step(label, clause, formula, inputs, result, events))
        return result

    def round(
        self,
        label: Label,
        clause: str,
        formula: str,
        unrounded: Exact,
        rounding: Rounding[Rounded],
        events: tuple[str, ...] = (),
        /,
        **inputs: Figure,
    ) -> Rounded:
        """Write a step that rounds, and return the rounded result."""
        result = rounding.apply(unrounded)
        self.append(Step(label, clause, formula, inputs, result, events, rounding.description, unrounded))
        return result

    def attach(self, details: "Sheet") -> None:
        """Give the last step the working behind its result."""
        self[-1] = self[-1]._replace(details=tuple(details))


class Hold(NamedTuple):
    """Why a charge cannot be invoiced, and the event that would release it."""

    reason: str
    detail: Message
    remedy: Message


class Held(Exception):
    """Raised by a calculation that lacks a figure, instead of guessing it."""

    def __init__(self, reason: str, detail: Message, remedy: Message) -> None:
        super().__init__(reason, detail, remedy)
        self.hold = Hold(reason, detail, remedy)
