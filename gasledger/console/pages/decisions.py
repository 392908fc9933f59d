"""An operator's decision in three steps: the form, its effect, and the confirmation that appends it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from fastapi import Response

from gasledger.console.visit import Visit, new_form_id, typed_number, whole_number
from gasledger.services.decisions import Choice, Decision, decision_on
from gasledger.services.recording import confirm, is_recorded, preview
from gasledger.services.typed import typed_day
from gasledger.services.types import BadInput, Refused


def form(visit: Visit) -> Response:
    sender = visit.operators_context().sender
    decision = decision_on(visit.view, _choice(visit))
    sender.require_may_send([str(decision.fixed["type"])])
    return visit.page("decide", decision=decision, answers=decision.asked, faults=())


def submit(visit: Visit) -> Response:
    context, step = visit.operators_context(), visit.form.get("step")
    if step == "edit":
        return _form_again(visit)
    is_confirmed = step == "confirm"
    # The preview chooses the id, so a confirmation that is sent twice is one event.
    event_id = visit.form_id if is_confirmed else new_form_id()
    if is_recorded(visit.view, event_id):
        return visit.redirect("/event", id=event_id, recorded=1)
    decision = decision_on(visit.view, _choice(visit))
    try:
        events = [decision.event(event_id, partial(_read_answer, visit))]
        if is_confirmed:
            shown = confirm(context, visit.view, events, visit.form.get("effect", ""))
        else:
            shown = preview(context, visit.view, events)
    except Refused as refused:
        return _form_again(visit, [(fault.field, fault.cause) for fault in refused.faults])
    except BadInput as error:
        return _form_again(visit, [("amount", error.message)])
    if shown is None:
        return visit.redirect("/event", id=event_id, recorded=1)
    return visit.page(
        "confirm",
        409 if is_confirmed else 200,
        decision=decision,
        answers=_typed(visit, decision),
        event=events[0],
        preview=shown,
        has_moved=is_confirmed,
    )


def _form_again(visit: Visit, faults: Sequence[tuple[str, str]] = ()) -> Response:
    """Return the form as it was filled in, with each (field, cause). Raises an error if the decision is not open."""
    decision = decision_on(visit.view, _choice(visit))
    return visit.page(
        "decide", 422 if faults else 200, decision=decision, answers=_typed(visit, decision), faults=faults
    )


def _choice(visit: Visit) -> Choice:
    return Choice(action=visit.asked("action"), contract=visit.asked("contract"), key=visit.asked("key"))


def _typed(visit: Visit, decision: Decision) -> dict[str, str]:
    return {field: visit.form.get(field, "") for field in decision.asked}


def _read_answer(visit: Visit, field: str) -> object:
    """Return a field of the form as the event takes it. Raises BadInput if an amount is not a whole number."""
    text = visit.form.get(field, "")
    if field == "amount":
        return whole_number(text)
    if field == "date":
        # A day that cannot be read is left for the event to refuse.
        with suppress(ValueError):
            return str(typed_day(text))
    return typed_number(text) if field == "index" else text.strip()
