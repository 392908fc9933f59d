"""The forms that an operator can open, and the values that each starts from."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from gasledger.console.forms.event_form import MODELS, Event, EventForm, Part
from gasledger.console.language import name_in
from gasledger.services.browsing import day_of
from gasledger.services.browsing.events import event_line
from gasledger.services.browsing.standing import Standing, registrations, standing_of
from gasledger.services.browsing.suspense import open_receipt
from gasledger.services.browsing.tariffs import tariff_names
from gasledger.services.types import BadInput, NotFound, View
from tariffs.base.messages import Message
from tariffs.base.values import quoted

# The menu on a contract's page.
_CONTRACT_MENU = {
    Message("form.group_reads"): (
        *("meter_read", "read_of_one_meter", "usage_agreed", "meter_replaced", "meter_added", "meter_removed"),
        "load_recorded",
    ),
    Message("form.group_money"): (
        *("payment_received", "debit_mandate_given", "debit_mandate_ended", "charge_raised", "refund_paid"),
        *("debt_written_off", "payer_registered"),
    ),
    Message("form.group_contract"): (
        *("move_out_and_in", "move_out", "move_in", "customer_updated", "contract_transferred", "contract_changed"),
        *("equipment_changed", "contract_terminated", "eligibility_lapsed"),
    ),
    Message("form.group_supply"): ("supply_stopped", "supply_resumed", "curtailment_recorded", "supply_interrupted"),
}
PRICE_FORMS = ("average_prices_published", "blended_average_published", "unit_prices_published", "subsidy_announced")
SETTING_FORMS = ("issuer_registered", "debit_consignor_registered", "store_codes_registered", "collection_policy_set")

_TITLES = {
    "move_out_and_in": Message("form.move_out_and_in"),
    "move_out": Message("form.move_out"),
    "move_in": Message("form.move_in"),
    "read_of_one_meter": Message("form.read_of_one_meter"),
    "assign": Message("form.assign"),
}
# Only imports and corrections give these.
_NOT_ASKED = {"payment_received": ("receipt", "brought_forward", "received_on", "method")}
# The forms that are opened from an event's page, each with the field that names the event.
_ABOUT_AN_EVENT = {"event_voided": "event", "payment_returned": "payment"}
# These have pages or commands of their own, which show more before they record.
_WITHOUT_A_FORM = frozenset({"tariff_published", "holidays_published", "period_closed", "rules_adopted"})


def form_title(name: str) -> str:
    return _TITLES.get(name) or name_in("event_type", name)


def contract_menu(standing: Standing) -> dict[Message, list[str]]:
    """Return, by heading, the forms that suit a contract as it stands."""
    unsuited = {"move_out", "move_out_and_in", "contract_terminated"} if standing.is_ended else {"move_in"}
    unsuited |= {"read_of_one_meter"} if len(standing.meters) == 1 else set()
    return {heading: [name for name in names if name not in unsuited] for heading, names in _CONTRACT_MENU.items()}


def can_be_corrected(event_type: str) -> bool:
    return event_type in MODELS and event_type not in {*_WITHOUT_A_FORM, "event_voided"}


def form_named(view: View, name: str, contract: str, event: str) -> EventForm:
    """Return a form. `event` is the one to correct, void, return or assign. Raises NotFound or BadInput."""
    title, tariffs = form_title(name), list(tariff_names(view).items())
    if name == "correction":
        parts = [_correction(view, event)]
        title = Message("form.correction_of", type=form_title(parts[0].type))
    elif name == "assign":
        parts = [_assignment(view, event, contract)]
    elif name in _ABOUT_AN_EVENT:
        stored = event_line(view, event).stored
        owner = {"contract": stored.contract} if "contract" in MODELS[name].model_fields else {}
        parts = [Part(type=name, start={"date": day_of(view)}, fixed={_ABOUT_AN_EVENT[name]: event, **owner})]
    elif name in _WITHOUT_A_FORM or name not in {*MODELS, *_TITLES}:
        raise NotFound(Message("console_error.no_page"))
    elif contract and (name in _TITLES or "contract" in MODELS[name].model_fields):
        parts = _contract_parts(name, standing_of(view, contract), day_of(view))
    elif name in _TITLES:
        raise NotFound(Message("console_error.no_page"))
    else:
        parts = [Part(type=name, start=registrations(view).get(name, {}), left_out=_NOT_ASKED.get(name, ()))]
    return EventForm(title, parts, tariffs)


def _correction(view: View, event_id: str) -> Part:
    line = event_line(view, event_id)
    stored = line.stored.event
    if line.removed_by:
        raise BadInput(Message("console_error.read_removed", event=quoted(line.removed_by)))
    if not can_be_corrected(line.stored.type):
        raise NotFound(Message("console_error.no_page"))
    kept = {name: stored[name] for name in ("contract", *_NOT_ASKED.get(line.stored.type, ())) if name in stored}
    return Part(
        type=line.stored.type,
        start={**stored, "reason": None},
        fixed={**kept, "corrects": event_id},
        left_out=_NOT_ASKED.get(line.stored.type, ()),
    )


def _assignment(view: View, receipt_id: str, contract: str) -> Part:
    receipt, left = open_receipt(view, receipt_id)
    return Part(
        type="payment_received",
        start={"contract": contract, "amount": left},
        fixed={"receipt": receipt.id, "date": str(receipt.date)},
        left_out=(*_NOT_ASKED["payment_received"], "delayed_by_company"),
    )


def _contract_parts(name: str, standing: Standing, today: date) -> list[Part]:
    own = {"contract": standing.contract}
    start: dict[str, Any]
    if name == "meter_read":
        first, *others = _reads(standing)
        return [Part(type=name, start={"date": today}, fixed=first.fixed, heading=first.heading), *others]
    if name == "read_of_one_meter":
        return [Part(type="meter_read", start={"date": today}, fixed=own)]
    if name == "supply_stopped":
        return [Part(type=name, start={"date": today}, fixed=own), *_reads(standing)]
    if name == "move_in":
        meters = [{"id": meter.id, "index": meter.index, "digits": meter.digits} for meter in standing.meters]
        start = {**_premises(standing), "start": today, "meters": meters}
        return [Part(type="contract_started", start=start, left_out=("billed_elsewhere_through",))]
    if name in ("move_out", "move_out_and_in"):
        start = {"date": today, "cause": "customer_request"}
        ending = Part(type="contract_terminated", start=start, fixed=own, left_out=("successor", "successor_terms"))
        return [ending, *_reads(standing), *([_next_contract(standing)] if name == "move_out_and_in" else [])]
    start = {"date": today}
    if name == "customer_updated":
        start["customer"] = standing.customer.model_dump(mode="json")
    elif name == "equipment_changed":
        start["equipment"] = standing.terms.get("equipment", [])
    elif name in ("meter_replaced", "meter_removed") and len(standing.meters) == 1:
        start["meter"] = standing.meters[0].id
    return [Part(type=name, start=start, fixed=own, left_out=_NOT_ASKED.get(name, ()))]


def _reads(standing: Standing) -> list[Part]:
    """Return a read of each meter, on the day of the form's first event."""
    return [
        Part(
            type="meter_read",
            fixed={"contract": standing.contract, "meter": meter.id},
            left_out=("date", "billing_month", "delayed_by_company"),
            following=_same_day,
            heading=Message("form.read_of_meter", meter=meter.id, index=meter.index, day=meter.day),
        )
        for meter in standing.meters
    ]


def _same_day(earlier: Sequence[Event]) -> Event:
    return {name: earlier[0][name] for name in ("date", "billing_month", "delayed_by_company") if name in earlier[0]}


def _premises(standing: Standing) -> dict[str, Any]:
    """Return what the next contract at the same place is likely to keep."""
    place = standing.customer.model_dump(mode="json", include={"postal_code", "address"})
    return {"customer": place, "terms": standing.terms, **standing.kept}


def _next_contract(standing: Standing) -> Part:
    """Return the start of a contract on the day after the move, with the final reads as its opening indexes."""

    def following(earlier: Sequence[Event]) -> Event:
        ending, *reads = earlier
        meters = [
            {"id": meter.id, "index": read.get("index"), "digits": meter.digits}
            for meter, read in zip(standing.meters, reads, strict=True)
        ]
        return {"start": str(date.fromisoformat(ending["date"]) + timedelta(1)), "meters": meters}

    return Part(
        type="contract_started",
        start=_premises(standing),
        left_out=("start", "meters", "billed_elsewhere_through"),
        following=following,
        heading=Message("form.next_contract"),
    )
