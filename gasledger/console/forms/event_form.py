"""A form that records one event, or several together."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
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
    start: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    fixed: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    # Further fields that it does not ask for.
    left_out: Iterable[str] = ()
    # Gives the values that follow from the form's earlier events.
    following: Callable[[Sequence[Event]], Event] = lambda _: {}
    heading: str = ""


class EventForm:
    """The fields of some events. Those of the second event are named 1.date, 1.index and so on."""

    def __init__(self, title: str, parts: Sequence[Part], tariffs: Sequence[tuple[str, str]]) -> None:
        self.title, self.parts = title, parts
        self._fields_by_part = [
            list(self._fields_of(part, _prefix(place), tariffs)) for place, part in enumerate(parts)
        ]
        self.fields = [field for of_part in self._fields_by_part for field in of_part]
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
        found = [
            field for field in fields_of(MODELS[part.type], part.start, tariffs) if _top(field.name) not in skipped
        ]
        for field in sorted(found, key=lambda field: (field.name == "reason", bool(field.group))):
            if field.name != "reason" or field.required or "corrects" in part.fixed:
                is_required = field.required or field.name == "reason"
                yield replace(field, name=prefix + field.name, group=field.group or part.heading, required=is_required)

    def start(self) -> dict[str, str]:
        """Return what the inputs show at first."""
        return {name: text for field in self.fields for name, text in field.texts(self._start.get(field.name)).items()}

    def events(self, given: Typed, form_id: str) -> tuple[list[Event], Faults]:
        """Return the events, or else the faults of what cannot be read. The first event has the form's id."""
        # An input cannot show every value exactly, such as an empty list. What was not touched is therefore not read.
        untouched = {
            field.name: self._start[field.name]
            for field in self.fields
            if field.name in self._start and field.shows(given, self._start[field.name])
        }
        values, faults = read_fields((field for field in self.fields if field.name not in untouched), given)
        if faults:
            return [], faults
        values |= untouched
        events: list[Event] = []
        for place, (part, fields) in enumerate(zip(self.parts, self._fields_by_part, strict=True)):
            names = (field.name for field in fields if field.name in values)
            own = {name.removeprefix(_prefix(place)): values[name] for name in names}
            identity = {"type": part.type, "id": f"{form_id}/{place}" if place else form_id}
            events.append(identity | nested(own) | dict(part.fixed) | part.following(events))
        return events, {}

    def placed(self, faults: Iterable[Fault]) -> Faults:
        """Return the ledger's faults by the field that each is about. A fault's line is the number of its event."""
        found: Faults = {}
        for fault in faults:
            place, name = max(fault.line - 1, 0), ""
            # A later event that does not ask for a field takes it from the first.
            path = _prefix(0 if fault.field in self.parts[place].left_out else place) + fault.field
            if fault.field:
                name = next((field.name for field in self.fields if _overlap(field.name, path)), "")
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
