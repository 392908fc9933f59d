"""The month's page, the forms that start its work, and the page and the files of one task."""

from functools import partial
from typing import get_args

from fastapi import Response
from fastapi.responses import FileResponse

from gasledger.console.downloads import attachment
from gasledger.console.forms.catalog import PRICE_FORMS, SETTING_FORMS
from gasledger.console.forms.fields import Typed, read_fields
from gasledger.console.forms.work import WORK_FORMS, work_form
from gasledger.console.tasks import Task, Tasks, task_id
from gasledger.console.visit import Visit, new_form_id
from gasledger.services.imports import KindName, write_template
from gasledger.services.month.steps import month_in_hand, month_steps
from gasledger.services.types import NotFound
from tariffs.base.messages import Message
from tariffs.base.months import add_months, last_day_of

# Most work ends within this time, and its page then needs no refresh.
_SECONDS_TO_WAIT = 1.0
_TASKS_LISTED = 8


def _tasks(visit: Visit) -> Tasks:
    tasks: Tasks = visit.request.app.state.tasks
    return tasks


def month(visit: Visit) -> Response:
    if not visit.is_present:
        return visit.page("month_in_the_past")
    shown = visit.asked_month("month") or month_in_hand(visit.view)
    tasks = _tasks(visit).newest_first()[:_TASKS_LISTED] if visit.may_decide else []
    return visit.page(
        "month",
        state=month_steps(visit.view, shown),
        last_day=last_day_of(shown),
        before=add_months(shown, -1),
        after=add_months(shown, 1),
        tasks=tasks,
        work_forms=WORK_FORMS,
        price_forms=PRICE_FORMS,
        setting_forms=SETTING_FORMS,
    )


def form(visit: Visit) -> Response:
    visit.operators_context()
    return _form_page(visit, visit.query, new_form_id(), {})


def _form_page(visit: Visit, typed: Typed, form_id: str, faults: dict[str, list[str]]) -> Response:
    chosen = work_form(visit.asked("do"))
    return visit.page("work", 422 if faults else 200, form=chosen, typed=typed, form_id=form_id, faults=faults)


def start(visit: Visit) -> Response:
    context, chosen, upload = visit.operators_context(), work_form(visit.asked("do")), visit.files.get("file")
    values, faults = read_fields(chosen.fields, {**visit.form, "file": upload.name if upload else ""})
    if faults:
        return _form_page(visit, visit.form, visit.form_id, faults)
    new = Task(
        id=task_id(visit.form_id, values, upload),
        name=visit.asked("do"),
        form=chosen,
        context=context,
        language=visit.language,
        values=values,
        upload=upload,
        file_name=upload.name if upload else "",
        is_preview=chosen.stores,
    )
    started = _tasks(visit).start(new)
    started.ended.wait(_SECONDS_TO_WAIT)
    return visit.redirect("/task", id=started.id, month=visit.asked("month"))


def task(visit: Visit) -> Response:
    visit.operators_context()
    shown = _tasks(visit).named(visit.asked("id"))
    # Read once, so that the page is whole even if the task ends meanwhile.
    state = shown.state
    response = visit.page("task", task=shown, state=state, outcome=shown.outcome if state != "running" else None)
    if state == "running":
        response.headers["Refresh"] = "2"
    return response


def confirm(visit: Visit) -> Response:
    context = visit.operators_context()
    shown = _tasks(visit).named(visit.asked("id"))
    _tasks(visit).confirm(shown, context)
    shown.ended.wait(_SECONDS_TO_WAIT)
    return visit.redirect("/task", id=shown.id, month=visit.asked("month"))


def task_file(visit: Visit) -> Response:
    visit.operators_context()
    outcome = _tasks(visit).named(visit.asked("id")).outcome
    for path in outcome.files if outcome else ():
        if path.name == visit.asked("name"):
            return FileResponse(path, filename=path.name, media_type="application/octet-stream")
    raise NotFound(Message("console_error.no_task"))


def template(visit: Visit) -> Response:
    """Return an empty table of one kind, as an Excel file."""
    for kind in get_args(KindName):
        if kind == visit.asked("kind"):
            return attachment(f"{kind}.xlsx", partial(write_template, kind, japanese=visit.language == "ja"))
    raise NotFound(Message("console_error.no_page"))
