"""The actions that clear an item of the attention list."""

from collections.abc import Iterator

from gasledger.console.forms.catalog import form_title
from gasledger.console.tables import Link
from gasledger.services.types import BILL, Attention, parse_key
from tariffs.base.messages import Message

_EVENTS, _READS, _START, _PRICES, _HOLIDAYS, _RESULTS = "events", "reads", "start", "prices", "holidays", "results"
# By reason: the names of forms, or of the pages above. A reason that is not here is only acknowledged or agreed.
_ACTIONS = {
    "amount_too_large": (_READS,),
    "general_tariff_missing": (_START, "contract_changed"),
    "off_season": (_START, "contract_changed"),
    "terms_missing": (_START,),
    "year_incomplete": (_START,),
    "holidays_missing": (_HOLIDAYS,),
    "prices_missing": (_PRICES,),
    "price_unconfirmed": ("price_confirmed",),
    "read_missing": ("meter_read",),
    "partial_read": ("meter_read",),
    "read_overdue": ("meter_read",),
    "agreement_unused": (_EVENTS,),
    "excess_write_off": (_EVENTS,),
    "arrears": ("payment_received", "contract_terminated"),
    "equipment_ineligible": ("eligibility_lapsed", "equipment_changed"),
    "low_usage": ("eligibility_lapsed", "contract_changed"),
    "repeated_penalties": ("contract_changed", "contract_terminated"),
    "eligibility_lapsed": ("contract_changed", "contract_terminated"),
    "overlap": ("contract_terminated", _EVENTS),
    "double_billing": ("contract_terminated", _EVENTS),
    "successor_missing": ("move_in", _EVENTS),
    "debit_failed": ("payment_received", "debit_mandate_given"),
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
        _PRICES: (Message("month.import_statistics"), Link("/work", {"do": "trade_statistics"})),
        _HOLIDAYS: (Message("event_type.holidays_published"), Link("/work", {"do": "import", "kind": "holidays"})),
        _RESULTS: (Message("month.do_debit_result"), Link("/work", {"do": "debit_result"})),
    }
    for action in _ACTIONS.get(item.kind if item.kind == "read_overdue" else item.reason, ()):
        yield pages.get(action) or (form_title(action), Link("/record", {"form": action, **own}))
    if item.kind == "failed":
        yield pages[_EVENTS]
    elif item.kind == "notice":
        yield Message("console.acknowledge"), Link("/decide", {"action": "acknowledge", **own, "key": item.key})
    elif item.kind == "held" and parse_key(item.key).kind != BILL:
        yield Message("console.agree"), Link("/decide", {"action": "agree", **own, "key": item.key})
        yield Message("console.waive"), Link("/decide", {"action": "waive", **own, "key": item.key})
