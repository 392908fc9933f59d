"""An operator's decision in three steps: the form, its effect, and the confirmation that appends it."""

import re
import secrets
from hashlib import sha256

from fastapi import Response

from gasledger.console.decision import Decision, decision_on
from gasledger.console.visit import Visit
from gasledger.json_text import json_line
from ledger.errors import BadInput, NotAllowed, Refused
from ledger.store import event_log
from projections.queries.whatif import Simulation

_EVENT_ID = re.compile(r"console:[0-9a-f]{20}")


def form(visit: Visit) -> Response:
    _require_operator(visit)
    decision = _decision(visit)
    return visit.page("decide", decision=decision, answers=decision.asked, faults=())


def submit(visit: Visit) -> Response:
    actor, is_confirmed = _require_operator(visit), visit.form.get("step") == "confirm"
    # The preview chooses the id, so a confirmation that is sent twice is one event.
    event_id = visit.form.get("id", "") if is_confirmed else f"console:{secrets.token_hex(10)}"
    if not _EVENT_ID.fullmatch(event_id):
        raise BadInput("the form cannot be read")
    recorded = visit.redirect("/event", id=event_id, recorded=1)
    if _is_stored(visit, event_id):
        return recorded
    decision = _decision(visit)
    answers = {name: visit.form.get(name, "") for name in decision.asked}
    if visit.form.get("step") == "edit":
        return visit.page("decide", decision=decision, answers=answers, faults=())
    try:
        event = decision.event(event_id, answers)
        # Unlike a simulation, this refuses a read dated in the future.
        visit.ledger.append(event, dry_run=True)
        simulation = visit.ledger.simulate(event, known_at=visit.view.position)
        if is_confirmed and visit.form.get("effect") == _digest(simulation):
            visit.ledger.append(event, actor=actor)
            return recorded
    except Refused as refused:
        faults = [(fault.field, fault.cause) for fault in refused.faults]
        return visit.page("decide", 422, decision=decision, answers=answers, faults=faults)
    except BadInput as error:
        return visit.page("decide", 422, decision=decision, answers=answers, faults=[("amount", str(error))])
    return visit.page(
        "confirm",
        409 if is_confirmed else 200,
        decision=decision,
        answers=answers,
        event=event,
        simulation=simulation,
        effect=_digest(simulation),
        has_moved=is_confirmed,
    )


def _require_operator(visit: Visit) -> str:
    if not visit.caller or not visit.caller.may_operate:
        raise NotAllowed("only an operator may decide")
    if not visit.is_present:
        raise BadInput("decisions are made in the present")
    return visit.caller.name


def _decision(visit: Visit) -> Decision:
    return decision_on(visit.view, visit.asked("action"), visit.asked("contract"), visit.asked("key"))


def _is_stored(visit: Visit, event_id: str) -> bool:
    position = visit.view.position
    with visit.database.connection() as connection:
        return any(row.position <= position for _, row in event_log.rows_by_id(connection, [event_id]))


def _digest(simulation: Simulation) -> str:
    """Tells whether the effect is still the one that the operator saw."""
    return sha256(json_line({"effects": [each.to_json() for each in simulation.effects]})).hexdigest()
