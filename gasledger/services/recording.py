"""Recording what an operator entered in two steps: a preview of its effect, and a confirmation of that effect."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256

from gasledger.json_text import json_line
from gasledger.language import answering_in
from gasledger.services.browsing.events import lines_by_id
from gasledger.services.browsing.failures import CalculationFailed, calculating
from gasledger.services.context import Context
from gasledger.services.events import append
from gasledger.services.whatif import simulate
from projections.queries.view import View
from projections.queries.whatif import Simulation

Entered = Sequence[Mapping[str, object]]


@dataclass(frozen=True, slots=True, kw_only=True)
class Preview:
    """What some events would change. Two previews have the same `digest` only if they have the same effects.

    Events of the whole ledger are only checked, since simulating one would calculate every contract.
    """

    events: Entered
    simulation: Simulation
    is_simulated: bool
    # Why the contract cannot be worked out, if that is so. No effects are known then.
    failure: str
    digest: str


def is_recorded(view: View, event_id: str) -> bool:
    return bool(lines_by_id(view, [event_id]))


def preview(context: Context, view: View, events: Entered) -> Preview:
    """Return what events would change in a view. Raises Refused as an append would."""
    # Unlike a simulation, a dry run refuses a read that is dated in the future.
    checked = append(context, events, dry_run=True)
    is_simulated = all(_is_of_a_contract(view, event) for event in events)
    simulation, failure = Simulation(view.position, warnings=tuple(checked.warnings)), ""
    if is_simulated:
        try:
            with calculating(str(events[0].get("contract", ""))):
                simulation = simulate(context, events, known_at=view.position)
        except CalculationFailed as failed:
            # These may be the very events that mend the contract, so they can still be recorded.
            failure = failed.message
    # In one language, so that the digest does not depend on who is looking.
    with answering_in("en"):
        effects = json_line({"effects": [effect.to_json() for effect in simulation.effects]})
    return Preview(
        events=events,
        simulation=simulation,
        is_simulated=is_simulated,
        failure=failure,
        digest=sha256(effects).hexdigest(),
    )


def _is_of_a_contract(view: View, event: Mapping[str, object]) -> bool:
    if event["type"] == "event_voided":
        return any(line.stored.contract for line in lines_by_id(view, [str(event["event"])]))
    return "contract" in event


def confirm(context: Context, view: View, events: Entered, digest: str) -> Preview | None:
    """Record events, if their effects are still those of the preview with this digest. Raises as `preview` does.

    Returns None once they are recorded. If the effects have changed, it records nothing and returns the new preview.
    """
    latest = preview(context, view, events)
    if latest.digest != digest:
        return latest
    append(context, events)
    return None
