"""Rules for `corrects` and for voids."""

from collections.abc import Container, Iterator, Sequence

from ledger.events.base import Event
from ledger.events.closing import PeriodClosed
from ledger.events.generated import GeneratedEvent
from ledger.events.shared import EventVoided
from ledger.history.effective_events import Recorded
from ledger.history.problems import Problem
from tariffs.base.messages import Message
from tariffs.base.values import quoted


def link_problems(recorded: Sequence[Recorded], new: Container[str], contract: str | None) -> Iterator[Problem]:
    """Require each new correction or void to name an effective event. `recorded` is one contract's, or the shared."""
    linking = [event for _, event in recorded if event.corrects is not None or type(event) is EventVoided]
    if not any(event.id in new for event in linking):
        return
    by_id = {event.id: event for _, event in recorded}
    corrected = {event.corrects for event in linking}
    circular = _circular(by_id)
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
            if not cause and field == "corrects" and event.id in circular:
                cause = Message("admission.target_is_itself")
            if not cause and remover != event.id:
                cause = Message("admission.target_removed", event=quoted(target), other=quoted(remover))
            if cause:
                yield Problem((event.id,), field, cause, "bad_target")


def events_undone(recorded: Sequence[Recorded], new: Container[str]) -> Iterator[Event]:
    """Yield each event that a new one corrects or voids, or brings back by correcting the void that removed it."""
    linking = [event for _, event in recorded if event.corrects or type(event) is EventVoided if event.id in new]
    by_id = {event.id: event for _, event in recorded} if linking else {}
    for event in linking:
        voided = event.event if isinstance(event, EventVoided) else None
        for target in filter(None, (by_id.get(voided or ""), by_id.get(event.corrects or ""))):
            yield target
            if isinstance(target, EventVoided) and target.event in by_id:
                yield by_id[target.event]


def _fault(event: Event, field: str, target_id: str, by_id: dict[str, Event], contract: str | None) -> Message | None:
    target, name = by_id.get(target_id), quoted(target_id)
    if target is None:
        if contract:
            return Message("admission.no_target_in_contract", contract=quoted(contract), event=name)
        return Message("admission.no_target_of_kind" if field == "corrects" else "admission.no_target", event=name)
    if isinstance(target, GeneratedEvent):
        return Message("admission.target_generated", event=name)
    if isinstance(target, PeriodClosed):
        return Message("closing.for_good", month=target.month)
    if field == "event":
        return Message("admission.target_is_void") if type(target) is EventVoided else None
    if target.type != event.type:
        return Message("admission.target_of_other_type", event=name, found=target.type, wanted=event.type)
    return None


def _circular(by_id: dict[str, Event]) -> set[str]:
    """Return the ids of the events that correct themselves, directly or through others.

    If a corrects b, b corrects c and c corrects b, the walk from a meets b twice, and so b and c are returned.
    """
    circular: set[str] = set()
    seen: set[str] = set()
    for event_id in by_id:
        walk, at = list[str](), event_id
        while at in by_id and at not in seen:
            seen.add(at)
            walk.append(at)
            at = by_id[at].corrects or ""
        if at in walk:
            circular.update(walk[walk.index(at) :])
    return circular
