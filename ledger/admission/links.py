"""Rules for `corrects` and for voids."""

from collections.abc import Container, Iterator, Sequence

from ledger.events.base import Event
from ledger.events.generated import GeneratedEvent
from ledger.events.shared import EventVoided
from ledger.history.effective_events import Recorded
from ledger.history.problems import Problem
from tariffs.base.values import quoted


def link_problems(recorded: Sequence[Recorded], new: Container[str], contract: str | None) -> Iterator[Problem]:
    """`recorded` holds the events of one contract, or those of none."""
    linking = [event for _, event in recorded if event.corrects is not None or type(event) is EventVoided]
    if not any(event.id in new for event in linking):
        return
    by_id = {event.id: event for _, event in recorded}
    corrected = {event.corrects for event in linking}
    removed_by: dict[str, str] = {}
    for event in linking:
        links = [("corrects", event.corrects)] if event.corrects is not None else []
        if isinstance(event, EventVoided) and event.id not in corrected:
            links.append(("event", event.event))
        for field, target in links:
            remover = removed_by.setdefault(target, event.id)
            if event.id not in new:
                continue
            cause = _fault(event, field, target, by_id, contract)
            if not cause and remover != event.id:
                cause = f"{quoted(target)} no longer stands: {quoted(remover)} corrected or voided it"
            if cause:
                yield Problem((event.id,), field, cause, "bad_target")


def _fault(event: Event, field: str, target_id: str, by_id: dict[str, Event], contract: str | None) -> str | None:
    target = by_id.get(target_id)
    if target is None:
        scope = f" of contract {quoted(contract)}" if contract else " of its kind" if field == "corrects" else ""
        return f"no event{scope} has the id {quoted(target_id)}"
    if isinstance(target, GeneratedEvent):
        return f"{quoted(target_id)} was written by the ledger; correct the facts, and the next run follows them"
    if field == "event":
        return "a void cannot be voided; send the event again under a new id" if type(target) is EventVoided else None
    if target.type != event.type:
        return f"{quoted(target_id)} is a {target.type}, not a {event.type}"
    for _ in by_id:
        if target.id == event.id:
            return "leads back to this event itself"
        if target.corrects not in by_id:
            break
        target = by_id[target.corrects]
    return None
