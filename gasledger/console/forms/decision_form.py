"""The short forms of an operator's decisions: agreeing, waiving, correcting a read and acknowledging."""

from dataclasses import replace

from gasledger.console.forms.event_form import EventForm, Part
from gasledger.services.decisions import Decision
from tariffs.base.messages import Message

_TITLES = {
    "agree": Message("console.agree_amount"),
    "waive": Message("console.waive_charge"),
    "correct": Message("console.correct_read"),
    "acknowledge": Message("console.acknowledge_notice"),
}
_LABELS = {
    "amount": Message("console.agreed_amount_yen"),
    "index": Message("console.correct_index"),
    "reason": Message("field.reason"),
}


class DecisionForm(EventForm):
    """The form of one event, cut down to the fields that a decision asks for."""

    def __init__(self, decision: Decision) -> None:
        # A correction's `fixed` is the whole of the earlier read, with its id and the values to be replaced.
        fixed = {name: value for name, value in decision.fixed.items() if name not in ("id", *decision.asked)}
        owner = {"contract": decision.contract} if decision.contract else {}
        super().__init__(_TITLES[decision.action], [Part(type=str(fixed["type"]), fixed=fixed | owner)], tariffs=())
        day = Message("console.day_of_read" if decision.action == "correct" else "console.day_of_decision")
        labels, by_name = _LABELS | {"date": day}, {field.name: field for field in self.fields}
        self.fields = [replace(by_name[name], label=labels[name]) for name in decision.asked]
        self.decision = decision

    def start(self) -> dict[str, str]:
        return dict(self.decision.asked)
