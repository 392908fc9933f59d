"""Recording events and decisions in three steps: a form, its effect, and the confirmation that appends them."""

from fastapi import Response

from gasledger.console.forms.catalog import form_named
from gasledger.console.forms.decision_form import DecisionForm
from gasledger.console.forms.event_form import EventForm, Faults
from gasledger.console.forms.fields import SUGGESTED, Typed
from gasledger.console.forms.models import flattened
from gasledger.console.visit import Visit, new_form_id
from gasledger.services.decisions import Choice, decision_on
from gasledger.services.recording import confirm, is_recorded, preview
from gasledger.services.types import Refused


def form(visit: Visit) -> Response:
    sender = visit.operators_context().sender
    chosen = _chosen(visit)
    sender.require_may_send([part.type for part in chosen.parts])
    suggested = {field.name: text for field in chosen.fields if (text := visit.asked(SUGGESTED + field.name))}
    # The id is chosen now, so that this form is one event however often it is sent.
    return _form_page(visit, chosen, chosen.start() | suggested, new_form_id(), {})


def submit(visit: Visit) -> Response:
    context, form_id, step = visit.operators_context(), visit.form_id, visit.form.get("step")
    # A repeat is recognised first, since what was recorded may have closed the form.
    if is_recorded(visit.view, form_id):
        return visit.redirect("/event", id=form_id, recorded="before")
    chosen = _chosen(visit)
    events, faults = chosen.events(visit.form, form_id)
    if faults or step == "edit":
        return _form_page(visit, chosen, visit.form, form_id, faults)
    try:
        if step == "confirm":
            shown = confirm(context, visit.view, events, visit.form.get("effect", ""))
        else:
            shown = preview(context, visit.view, events)
    except Refused as refused:
        return _form_page(visit, chosen, visit.form, form_id, chosen.placed(refused.faults))
    if shown is None:
        return visit.redirect("/event", id=form_id, recorded=1)
    return visit.page(
        "record_preview",
        409 if step == "confirm" else 200,
        form=chosen,
        form_id=form_id,
        typed={
            name: text for name, text in visit.form.items() if text and name not in ("csrf", "id", "step", "effect")
        },
        events=[(event, [(path, value) for path, value in flattened(event) if path != "id"]) for event in events],
        preview=shown,
        has_moved=step == "confirm",
    )


def _chosen(visit: Visit) -> EventForm:
    if visit.path == "/decide":
        choice = Choice(action=visit.asked("action"), contract=visit.asked("contract"), key=visit.asked("key"))
        return DecisionForm(decision_on(visit.view, choice))
    return form_named(visit.view, visit.asked("form"), visit.asked("contract"), visit.asked("event"))


def _form_page(visit: Visit, chosen: EventForm, typed: Typed, form_id: str, faults: Faults) -> Response:
    return visit.page("record", 422 if faults else 200, form=chosen, typed=typed, form_id=form_id, faults=faults)
