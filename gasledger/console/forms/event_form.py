"""A form that records one event, or several together."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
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
        self._start = {
            _prefix(place) + path: str(value) if isinstance(value, date) else value
            for place, part in enumerate(parts)
            for path, value in flattened(part.start)
            # A null is kept where it may differ from the default. Within a record, it would keep the record alive.
            if value is not None or ("." not in path and path != "reason")
        }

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
        return {name: text for each in self.fields for name, text in each.texts(self._start.get(each.name)).items()}

    def events(self, given: Typed, form_id: str) -> tuple[list[Event], Faults]:
        """Return the events, or else the faults of what cannot be read. The first event has the form's id."""
        # An input cannot show every value exactly, such as an empty list. What was not touched is therefore not read.
        started = (each for each in self.fields if each.name in self._start)
        kept = {each.name: self._start[each.name] for each in started if each.shows(given, self._start[each.name])}
        values, faults = read_fields((each for each in self.fields if each.name not in kept), given)
        values |= kept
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
            place, name = max(fault.line - 1, 0), ""
            # A later event that does not ask for a field takes it from the first.
            path = _prefix(0 if fault.field in self.parts[place].left_out else place) + fault.field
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
