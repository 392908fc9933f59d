"""The notices of a changed issuer or receiving account. They belong to no contract."""

import shlex
from collections.abc import Iterator, Mapping
from datetime import datetime

import sqlalchemy as sa

from ledger.events.base import Event
from ledger.events.shared import ChangeAcknowledged, IssuerRegistered
from ledger.history.effective_events import effective_events
from ledger.history.reference import Reference
from ledger.history.registrations import RegistrationChange, registration_changes
from ledger.postgres.connection import Connection
from ledger.store.tables import events
from projections.account.notices import NO_CONTRACT, Attention, notice
from tariffs.base.messages import Message, clauses
from tariffs.base.values import JAPAN, quoted


def registration_notices(connection: Connection, reference: Reference) -> list[Attention]:
    """Return a notice for each change that no operator has acknowledged."""
    effective = (event for _, event in effective_events(reference.recorded))
    acknowledged = {event.change for event in effective if type(event) is ChangeAcknowledged}
    changes = [change for change in registration_changes(reference.recorded) if change.event.id not in acknowledged]
    if not changes:
        return []
    query = sa.select(events.c.position, events.c.actor, events.c.recorded_at)
    found = connection.execute(query.where(events.c.position.in_([change.position for change in changes])))
    senders = {position: (actor, recorded_at.astimezone(JAPAN)) for position, actor, recorded_at in found}
    return [_notice(change, *senders[change.position]) for change in changes]


def change_of(item: Attention) -> str:
    """Return the id of the event that one of these notices is about."""
    return item.key.removeprefix(f"{item.reason}/")


def _notice(change: RegistrationChange, actor: str, moment: datetime) -> Attention:
    facts = {
        "actor": actor,
        "moment": moment.isoformat(timespec="seconds"),
        "event": quoted(change.event.id),
        "differences": clauses(_differences(change)) if change.new else Message("registration.none_left"),
    }
    if change.model is IssuerRegistered:
        item = notice(NO_CONTRACT, "issuer_changed", moment.date(), Message("registration.issuer", **facts))
    else:
        item = notice(NO_CONTRACT, "bank_account_changed", moment.date(), Message("registration.account", **facts))
    # The id is a sender's text, in a command that an operator may paste into a shell.
    remedy = Message("registration.remedy", event=shlex.quote(change.event.id))
    # There may be several on one day, so the key has the event's id in place of the day.
    return item._replace(key=f"{item.reason}/{change.event.id}", remedy=remedy)


def _differences(change: RegistrationChange) -> Iterator[Message]:
    old, new, blank = _fields(change.old), _fields(change.new), Message("registration.blank")
    for field in new | old:
        if old.get(field) != new.get(field):
            yield Message("registration.difference", field=field, old=old.get(field, blank), new=new.get(field, blank))


def _fields(event: Event | None) -> dict[str, str]:
    """Return a registration's texts, each whole and in quotes, by names such as `account.bank_code`."""
    stated = event.model_dump(exclude=set(Event.model_fields), exclude_none=True) if event else {}
    texts: dict[str, str] = {}
    for name, value in stated.items():
        parts = {f"{name}.{key}": part for key, part in value.items()} if isinstance(value, Mapping) else {name: value}
        texts |= {field: repr(text) for field, text in parts.items()}
    return texts
