"""The log, newest first, and one event."""

from collections.abc import Iterator

from fastapi import Response

from gasledger.console.visit import Visit
from gasledger.services.browsing.events import contract_log_page, event_line, log_page

_PAGE = 50


def log(visit: Visit) -> Response:
    view, before = visit.view, visit.asked_number("before")
    if contract := visit.asked("contract"):
        page = contract_log_page(view, contract, visit.asked("type"), before, _PAGE)
    else:
        page = log_page(view, before, _PAGE)
    return visit.page("events", contract=contract, lines=page.items, following=page.next)


def event(visit: Visit) -> Response:
    line = event_line(visit.view, visit.asked("id"))
    return visit.page("event", line=line, fields=list(_flattened(line.stored.event)))


def _flattened(value: object, name: str = "") -> Iterator[tuple[str, str]]:
    """Yield each field of an event as its path, such as meters[0].index, and its text."""
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _flattened(part, f"{name}.{key}" if name else key)
    elif isinstance(value, list) and any(isinstance(part, dict | list) for part in value):
        for index, part in enumerate(value):
            yield from _flattened(part, f"{name}[{index}]")
    elif isinstance(value, list):
        yield name, ", ".join(map(str, value))
    else:
        yield name, str(value).lower() if isinstance(value, bool) else str(value)
