"""A form that records one event, or several together."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, get_args

from gasledger.console.forms.fields import Field, Typed, read_fields
from gasledger.console.forms.models import fields_of, flattened, nested, path_label
from gasledger.services.events import sendable_models
from gasledger.services.types import Fault
from tariffs.base.messages import located

Event = dict[str, Any]
# By the name of a field, or by "" for those of the whole form.
Faults = dict[str, list[str]]

MODELS = {get_args(model.model_fields["type"].annotation)[0]: model for model in sendable_models()}


@dataclass(frozen=True, slots=True, kw_only=True)
class Part:
    """One event of a form."""

    type: str
    # The values that the form starts from, and the values that it does not ask for.
    start: Mapping[str, Any] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)
    # Further fields that it does not ask for.
    left_out: Iterable[str] = ()
    # Gives the values that follow from the form's earlier events.
    following: Callable[[Sequence[Event]], Event] = lambda _: {}
    heading: str = ""


class EventForm:
    """The fields of some events. Those of the second event are named 1.date, 1.index and so on."""

    def __init__(self, title: str, parts: Sequence[Part], tariffs: Sequence[tuple[str, str]]) -> None:
        self.title, self.parts = title, parts
        self._fields = [list(self._fields_of(part, _prefix(place), tariffs)) for place, part in enumerate(parts)]
        self.fields = [each for of_part in self._fields for each in of_part]

    @staticmethod
    def _fields_of(part: Part, prefix: str, tariffs: Sequence[tuple[str, str]]) -> Iterable[Field]:
        skipped = {"type", "id", "corrects", *part.fixed, *part.left_out}
        found = [each for each in fields_of(MODELS[part.type], part.start, tariffs) if _top(each.name) not in skipped]
        for each in sorted(found, key=lambda each: (each.name == "reason", bool(each.group))):
            if each.name != "reason" or each.required or "corrects" in part.fixed:
                is_required = each.required or each.name == "reason"
                yield replace(each, name=prefix + each.name, group=each.group or part.heading, required=is_required)

    def start(self) -> dict[str, str]:
        """Return what the inputs show at first."""
        texts: dict[str, str] = {}
        for place, (part, fields) in enumerate(zip(self.parts, self._fields, strict=True)):
            values = {_prefix(place) + path: value for path, value in flattened(part.start)}
            for each in fields:
                texts |= each.texts(values.get(each.name))
        return texts

    def events(self, given: Typed, form_id: str) -> tuple[list[Event], Faults]:
        """Return the events, or else the faults of what cannot be read. The first event has the form's id."""
        values, faults = read_fields(self.fields, given)
        events: list[Event] = []
        for place, (part, fields) in enumerate(() if faults else zip(self.parts, self._fields, strict=True)):
            own = {each.name.removeprefix(_prefix(place)): values[each.name] for each in fields if each.name in values}
            identity = {"type": part.type, "id": f"{form_id}/{place}" if place else form_id}
            events.append(identity | nested(own) | dict(part.fixed) | part.following(events))
        return events, faults

    def placed(self, faults: Iterable[Fault]) -> Faults:
        """Return the ledger's faults by the field that each is about. A fault's line is the number of its event."""
        found: Faults = {}
        for fault in faults:
            path, name = _prefix(max(fault.line - 1, 0)) + fault.field, ""
            if fault.field:
                name = next((each.name for each in self.fields if _overlap(each.name, path)), "")
            cause = fault.cause if name or not fault.field else located(path_label(fault.field), fault.cause)
            if cause not in found.setdefault(name, []):
                found[name].append(cause)
        return found


def _prefix(place: int) -> str:
    return f"{place}." if place else ""


def _top(path: str) -> str:
    return path.partition(".")[0].partition("[")[0]


def _overlap(name: str, path: str) -> bool:
    """Tell whether two paths are the same, or one leads into the other."""
    shorter, longer = sorted((name, path), key=len)
    return longer.startswith(shorter) and longer[len(shorter) : len(shorter) + 1] in ("", ".", "[")
