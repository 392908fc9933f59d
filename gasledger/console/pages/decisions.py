"""An operator's decision in three steps: the form, its effect, and the confirmation that appends it."""

import re
import secrets
from collections.abc import Sequence
from functools import partial

from fastapi import Response

from gasledger.console.visit import Visit, typed_number, whole_number
from gasledger.services.context import Context
from gasledger.services.decisions import Choice, Decision, confirm, decision_on, preview
from gasledger.services.types import BadInput, NotAllowed, Refused
from tariffs.base.messages import Message

_EVENT_ID = re.compile(r"console:[0-9a-f]{20}")


def form(visit: Visit) -> Response:
    sender = _operators_context(visit).sender
    decision = decision_on(visit.view, _choice(visit))
    sender.require_may_send([str(decision.fixed["type"])])
    return visit.page("decide", decision=decision, answers=decision.asked, faults=())


def submit(visit: Visit) -> Response:
    context, step = _operators_context(visit), visit.form.get("step")
    if step == "edit":
        return _form_again(visit)
    is_confirmed = step == "confirm"
    # The preview chooses the id, so a confirmation that is sent twice is one event.
    event_id = visit.form.get("id", "") if is_confirmed else f"console:{secrets.token_hex(10)}"
    if not _EVENT_ID.fullmatch(event_id):
        raise BadInput(Message("console_error.bad_form"))
    choice, answers = _choice(visit), partial(_read_answer, visit)
    try:
        if is_confirmed:
            shown = confirm(
                context, visit.view, choice, answers, event_id=event_id, digest=visit.form.get("effect", "")
            )
        else:
            shown = preview(context, visit.view, choice, answers, event_id=event_id)
    except Refused as refused:
        return _form_again(visit, [(fault.field, fault.cause) for fault in refused.faults])
    except BadInput as error:
        return _form_again(visit, [("amount", error.message)])
    if shown is None:
        return visit.redirect("/event", id=event_id, recorded=1)
    return visit.page(
        "confirm",
        409 if is_confirmed else 200,
        decision=shown.decision,
        answers=_typed(visit, shown.decision),
        event=shown.event,
        simulation=shown.simulation,
        effect=shown.digest,
        has_moved=is_confirmed,
    )


def _form_again(visit: Visit, faults: Sequence[tuple[str, str]] = ()) -> Response:
    """Return the form as it was filled in, with each (field, cause). Raises an error if the decision is not open."""
    decision = decision_on(visit.view, _choice(visit))
    return visit.page(
        "decide", 422 if faults else 200, decision=decision, answers=_typed(visit, decision), faults=faults
    )


def _operators_context(visit: Visit) -> Context:
    """Return the context of the operator who is deciding. Raises an error for anyone else, or in the past."""
    if not visit.caller or not visit.caller.may_operate:
        raise NotAllowed(Message("console_error.operators_only"))
    if not visit.is_present:
        raise BadInput(Message("console_error.present_only"))
    return visit.context.acting_as(visit.caller)


def _choice(visit: Visit) -> Choice:
    return Choice(action=visit.asked("action"), contract=visit.asked("contract"), key=visit.asked("key"))


def _typed(visit: Visit, decision: Decision) -> dict[str, str]:
    return {field: visit.form.get(field, "") for field in decision.asked}


def _read_answer(visit: Visit, field: str) -> object:
    """Return a field of the form as the event takes it. Raises BadInput if an amount is not a whole number."""
    text = visit.form.get(field, "")
    if field == "amount":
        return whole_number(text)
    return typed_number(text) if field == "index" else text.strip()
