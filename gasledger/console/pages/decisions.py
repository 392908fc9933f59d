"""An operator's decision in three steps: the form, its effect, and the confirmation that appends it."""

import re
import secrets

from fastapi import Response

from gasledger.console.visit import Visit, typed_number, whole_number
from gasledger.services.context import Context
from gasledger.services.decisions import Decision, decision_on, is_recorded, preview
from gasledger.services.events import append
from gasledger.services.types import BadInput, NotAllowed, Refused
from tariffs.base.messages import Message

_EVENT_ID = re.compile(r"console:[0-9a-f]{20}")


def form(visit: Visit) -> Response:
    _operators_context(visit)
    decision = _decision(visit)
    return visit.page("decide", decision=decision, answers=decision.asked, faults=())


def submit(visit: Visit) -> Response:
    context, is_confirmed = _operators_context(visit), visit.form.get("step") == "confirm"
    # The preview chooses the id, so a confirmation that is sent twice is one event.
    event_id = visit.form.get("id", "") if is_confirmed else f"console:{secrets.token_hex(10)}"
    if not _EVENT_ID.fullmatch(event_id):
        raise BadInput(Message("console_error.bad_form"))
    recorded = visit.redirect("/event", id=event_id, recorded=1)
    if is_recorded(visit.view, event_id):
        return recorded
    decision = _decision(visit)
    answers = {name: visit.form.get(name, "") for name in decision.asked}
    if visit.form.get("step") == "edit":
        return visit.page("decide", decision=decision, answers=answers, faults=())
    try:
        event = decision.event(event_id, {field: _read_answer(field, text) for field, text in answers.items()})
        effect = preview(context, event, visit.view.position)
        if is_confirmed and visit.form.get("effect") == effect.digest:
            append(context, event)
            return recorded
    except Refused as refused:
        faults = [(fault.field, fault.cause) for fault in refused.faults]
        return visit.page("decide", 422, decision=decision, answers=answers, faults=faults)
    except BadInput as error:
        return visit.page("decide", 422, decision=decision, answers=answers, faults=[("amount", error.message)])
    return visit.page(
        "confirm",
        409 if is_confirmed else 200,
        decision=decision,
        answers=answers,
        event=event,
        simulation=effect.simulation,
        effect=effect.digest,
        has_moved=is_confirmed,
    )


def _operators_context(visit: Visit) -> Context:
    """Return the context of the operator who is deciding. Raises an error for anyone else, or in the past."""
    if not visit.caller or not visit.caller.may_operate:
        raise NotAllowed(Message("console_error.operators_only"))
    if not visit.is_present:
        raise BadInput(Message("console_error.present_only"))
    return visit.context.acting_as(visit.caller)


def _decision(visit: Visit) -> Decision:
    return decision_on(visit.view, visit.asked("action"), visit.asked("contract"), visit.asked("key"))


def _read_answer(field: str, text: str) -> object:
    """Return a field of the form as the event takes it. Raises BadInput if an amount is not a whole number."""
    if field == "amount":
        return whole_number(text)
    return typed_number(text) if field == "index" else text.strip()
