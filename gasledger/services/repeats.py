"""Warnings about imported rows that are stored already, but no longer count."""

from collections.abc import Iterable, Iterator, Mapping

from ledger.append.batch import Incoming
from ledger.errors import Fault
from tariffs.base.messages import Message
from tariffs.base.values import quoted


def voided_warnings(rows: Iterable[Incoming], voided: Mapping[str, str]) -> Iterator[Fault]:
    """Yield a warning for each row whose event was voided. `voided` gives the void of each such event, by their ids."""
    for source, line, event, _ in rows:
        if isinstance(event, dict) and (void := voided.get(event["id"])):
            cause = Message("table_import.voided", event=quoted(event["id"]), void=quoted(void))
            yield Fault(source, line, "", cause, "voided", event["id"])
