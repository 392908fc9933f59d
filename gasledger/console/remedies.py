"""The actions that clear an item of the attention list."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from gasledger.console.forms.catalog import form_title
from gasledger.console.forms.fields import SUGGESTED
from gasledger.console.tables import Link
from gasledger.services.types import BILL, Attention, parse_key
from tariffs.base.messages import Message

_EVENTS, _READS, _START, _PRICES, _HOLIDAYS, _RESULTS = "events", "reads", "start", "prices", "holidays", "results"
_TARIFFS = "tariffs"
# By reason: the names of forms, or of the pages above. A reason that is not here is only acknowledged or agreed.
_ACTIONS = {
    "amount_too_large": (_READS,),
    "general_tariff_missing": (_START, "contract_changed"),
    "off_season": (_START, "contract_changed"),
    "tariff_version_missing": (_TARIFFS, _START),
    "terms_missing": (_START,),
    "year_incomplete": (_START,),
    "holidays_missing": (_HOLIDAYS,),
    "prices_missing": (_PRICES,),
    "read_missing": ("read_of_one_meter", _READS),
    "partial_read": ("read_of_one_meter",),
    "read_overdue": ("meter_read",),
    "agreement_unused": (_EVENTS,),
    "excess_write_off": (_EVENTS,),
    "arrears": ("payment_received",),
    "equipment_ineligible": ("eligibility_lapsed", "equipment_changed"),
    "low_usage": ("contract_terminated",),
    "repeated_penalties": ("contract_terminated",),
    "eligibility_lapsed": ("contract_changed", "contract_terminated"),
    "overlap": ("contract_terminated", _EVENTS),
    "double_billing": ("contract_terminated", _EVENTS),
    "successor_missing": ("move_in", _EVENTS),
    "debit_failed": ("payment_received",),
    "mandate_ended": ("debit_mandate_given", "debit_mandate_ended"),
    "debit_at_bank": (_RESULTS,),
    "may_stop": ("payment_received", "supply_stopped"),
    "should_resume": ("supply_resumed",),
}


def actions_for(item: Attention) -> Iterator[tuple[str, Link]]:
    """Yield the words and the address of each action, the likeliest first."""
    own = {"contract": item.contract}
    pages = {
        _EVENTS: (Message("console.correct_an_event"), Link("/events", own)),
        _READS: (Message("console.correct_read"), Link("/events", {**own, "type": "meter_read"})),
        _START: (Message("console.correct_start"), Link("/events", {**own, "type": "contract_started"})),
        _TARIFFS: (Message("console.see_versions"), Link("/tariffs", {})),
        _PRICES: (Message("month.import_statistics"), Link("/work", {"do": "trade_statistics"})),
        _HOLIDAYS: (Message("event_type.holidays_published"), Link("/work", {"do": "import", "kind": "holidays"})),
        _RESULTS: (Message("month.do_debit_result"), Link("/work", {"do": "debit_result"})),
    }
    for action in _ACTIONS.get(item.kind if item.kind == "read_overdue" else item.reason, ()):
        yield pages.get(action) or _form(action, item)
    if item.reason == "price_unconfirmed":
        yield from _price_actions(item)
    if item.kind == "failed":
        yield pages[_EVENTS]
    elif item.kind == "notice":
        yield Message("console.acknowledge"), Link("/decide", {"action": "acknowledge", **own, "key": item.key})
    elif item.kind == "held" and parse_key(item.key).kind != BILL:
        yield Message("console.agree"), Link("/decide", {"action": "agree", **own, "key": item.key})
        yield Message("console.waive"), Link("/decide", {"action": "waive", **own, "key": item.key})


def _form(name: str, item: Attention) -> tuple[str, Link]:
    """Return the action that opens a form, with the values that the item gives."""
    facts = _values_in(item.detail) | _values_in(item.remedy)
    if item.reason in ("arrears", "overlap", "double_billing") and "other" in facts:
        # The notice is on the later contract, but it is the earlier one that must be paid or ended.
        words = Message("form.for_contract", action=form_title(name), contract=facts["other"])
        return words, _link(name, facts["other"], {})
    suggested = {}
    if name == "move_in":
        suggested = {"contract": facts.get("successor"), "start": item.date + timedelta(1)}
    elif name == "read_of_one_meter":
        suggested = {"date": facts.get("day") or facts.get("last") or item.date, "meter": facts.get("meters", [""])[0]}
    return form_title(name), _link(name, item.contract, suggested)


def _price_actions(item: Attention) -> Iterator[tuple[str, Link]]:
    """Yield the confirmation of a doubted average, and the way to a figure that must be corrected."""
    facts = _values_in(item.remedy)
    if "commodity" in facts:
        figure = {"commodity": facts["commodity"], "month": facts["month"], "yen_per_tonne": facts["yen"]}
        yield form_title("price_confirmed"), _link("price_confirmed", None, figure)
    yield Message("console.correct_an_event"), Link("/events", {})


def _link(form: str, contract: str | None, suggested: Mapping[str, object]) -> Link:
    values = {SUGGESTED + name: value for name, value in suggested.items()}
    return Link("/record", {"form": form, "contract": contract, **values})


def _values_in(text: object) -> dict[str, Any]:
    """Return the values of a message and of the messages in it. Of several with one name, the first counts."""
    found: dict[str, Any] = {}
    for name, value in text.values.items() if isinstance(text, Message) else ():
        found.setdefault(name, value)
        for part in value if isinstance(value, list) else [value]:
            found = _values_in(part) | found
    return found
