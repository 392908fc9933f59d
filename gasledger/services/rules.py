"""The editions of the calculation rules: which there are, which applies, and adopting one."""

from dataclasses import dataclass
from datetime import date
from itertools import count

from gasledger.services import events
from gasledger.services.context import Context
from ledger import clock
from ledger.admission.shared import earliest_adoption
from ledger.append.batch import Incoming
from ledger.events.shared import RulesAdopted
from ledger.history.reference import Reference
from ledger.store.issued import last_run_day
from projections.queries.view import AsOf, KnownAt, View
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY
from tariffs.base.results import Json, as_json, codes, json_keys
from tariffs.base.values import parse_day
from tariffs.editions import EDITIONS, FIRST_EDITION, NEWEST_EDITION


@json_keys(..., codes("description"))
@dataclass(frozen=True, slots=True)
class Switch:
    """One rule by which editions differ."""

    name: str
    description: str


@dataclass(frozen=True, slots=True)
class Edition:
    """`switches` are the rules in which it differs from edition 1."""

    edition: int
    applies: bool
    switches: list[Switch]


@dataclass(frozen=True, slots=True)
class Adoption:
    """`event` is the id of its `rules_adopted`."""

    edition: int
    effective: date
    event: str


@dataclass(frozen=True, slots=True)
class RulesInUse:
    """`edition` applies on the day `as_of`. `earliest_effective` is the day after the last run, if there was one."""

    edition: int
    as_of: date
    newest: int
    earliest_effective: date | None
    editions: list[Edition]
    adoptions: list[Adoption]

    def to_json(self) -> Json:
        return as_json(self)


@dataclass(frozen=True, slots=True)
class RulesAdoption:
    """What an adoption changes from `effective` on. `appended` is 0 if it was in the log already."""

    edition: int
    effective: date
    previous_edition: int
    switched_on: list[Switch]
    switched_off: list[Switch]
    event: str
    appended: int
    duplicates: int
    position: int
    dry_run: bool

    def to_json(self) -> Json:
        return as_json(self)


def rules_in_use(context: Context, as_of: AsOf = None, known_at: KnownAt = None) -> RulesInUse:
    """Return every edition and adoption, and which edition applies on a day, or today."""
    view = context.view(as_of, known_at)
    reference, day = view.reference, view.as_of or clock.today()
    applying = reference.edition_on(day)
    return RulesInUse(
        edition=applying,
        as_of=day,
        newest=NEWEST_EDITION,
        earliest_effective=_earliest_effective(view),
        editions=[Edition(number, number == applying, _switches_gained(FIRST_EDITION, number)) for number in EDITIONS],
        adoptions=[Adoption(event.edition, event.effective, event.id) for event in reference.adoptions],
    )


def adopt_rules(context: Context, edition: int, effective: date | str, dry_run: bool = False) -> RulesAdoption:
    """Append a `rules_adopted`. It is safe to repeat. Raises Refused, or Forbidden unless the sender is an operator."""
    reference = context.view().reference
    event_id = _adoption_id(reference, edition, effective)
    event = {"type": "rules_adopted", "id": event_id, "edition": edition, "effective": effective}
    result = events.append(context, [Incoming("rules adopt", 0, event)], dry_run)
    day = parse_day(effective)
    previous = reference.edition_on(day - ONE_DAY)
    return RulesAdoption(
        edition=edition,
        effective=day,
        previous_edition=previous,
        switched_on=_switches_gained(previous, edition),
        switched_off=_switches_gained(edition, previous),
        event=event_id,
        appended=result.appended,
        duplicates=result.duplicates,
        position=result.position,
        dry_run=dry_run,
    )


def newer_edition(context: Context) -> Message | None:
    """Return how to adopt the newest edition, or None if the ledger has adopted it or is still empty."""
    view = context.view()
    if not view.position or view.reference.edition_on(date.max) == NEWEST_EDITION:
        return None
    earliest = max(clock.today(), _earliest_effective(view) or date.min)
    return Message("rules.newer", edition=view.reference.edition_on(date.max), newest=NEWEST_EDITION, day=earliest)


def _earliest_effective(view: View) -> date | None:
    reference = view.reference
    with view.database.connection() as connection:
        day = last_run_day(connection, reference, view.position)
    return None if day == date.min else earliest_adoption(day)


def _switches_gained(before: int, after: int) -> list[Switch]:
    names = (name for name in EDITIONS[after].switches_on if name not in EDITIONS[before].switches_on)
    return [Switch(name, Message(f"switch.{name}")) for name in names]


def _adoption_id(reference: Reference, edition: object, effective: object) -> str:
    """Return the same id each time that this adoption is asked for, and a new one once it has been voided."""
    adoptions = (event for _, event in reference.recorded if isinstance(event, RulesAdopted))
    removed = {event.id for event in adoptions if event not in reference.adoptions}
    # Only digits and dashes are kept, so that a bad argument is refused under its own field and not as a bad id.
    edition, effective = ("".join(filter("0123456789-".__contains__, str(part)))[:10] for part in (edition, effective))
    return next(name for number in count(1) if (name := f"rules/{edition}/{effective}/{number}") not in removed)
