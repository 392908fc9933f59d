"""What an operator can decide, and the event that each decision is."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from gasledger.services.browsing.events import lines_by_id
from gasledger.services.freshness import freshen_accounts
from ledger import clock
from ledger.errors import BadInput, NotFound
from ledger.events.charge_key import BILL
from ledger.events.usage import MeterRead
from projections.account.charges import Charge
from projections.account.notices import NO_CONTRACT, Attention, notices
from projections.queries.statement import explained
from projections.queries.view import View
from projections.read_models.attention import stored_attention
from projections.read_models.registration_notices import change_of, registration_notices
from tariffs.base.messages import Message
from tariffs.base.values import quoted


class Choice(NamedTuple):
    """Which decision an operator chose. `key` is that of a charge or a notice, or the id of a read."""

    action: str
    contract: str
    key: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Decision:
    """A decision that is open to an operator. `action` is agree, waive, correct or acknowledge."""

    action: str
    contract: str
    subject: Charge | MeterRead | Attention
    # The fields of the event that follow from the subject.
    fixed: Mapping[str, object]
    # The fields that the operator gives, each with the text that the form starts from.
    asked: Mapping[str, str]


def decision_on(view: View, choice: Choice) -> Decision:
    """Return the decision that was chosen. Raises NotFound or BadInput if it is not open."""
    action, contract, key = choice
    if action in ("agree", "waive"):
        return _agreement(view, action, contract, key)
    if action == "correct":
        return _correction(view, contract, key)
    if action == "acknowledge":
        return _change_acknowledgement(view, key) if contract == NO_CONTRACT else _acknowledgement(view, contract, key)
    raise NotFound(Message("console_error.no_page"))


def _agreement(view: View, action: str, contract: str, key: str) -> Decision:
    charge = explained(view.account(contract), key)
    if charge.kind == BILL:
        raise BadInput(Message("event_field.bill_not_agreed"))
    fixed: dict[str, object] = {"type": "charge_agreed", "charge": key}
    asked = {"date": str(clock.today()), "reason": ""}
    if action == "waive":
        fixed["amount"] = 0
    else:
        asked = {"amount": str(charge.amount or ""), **asked}
    return Decision(action=action, contract=contract, subject=charge, fixed=fixed, asked=asked)


def _correction(view: View, contract: str, event_id: str) -> Decision:
    line = next(iter(lines_by_id(view, [event_id])), None)
    if not line or not isinstance(read := line.event, MeterRead) or read.contract != contract:
        raise NotFound(Message("console_error.no_read", contract=quoted(contract), event=quoted(event_id)))
    if line.removed_by:
        raise BadInput(Message("console_error.read_removed", event=quoted(line.removed_by)))
    return Decision(
        action="correct",
        contract=contract,
        subject=read,
        fixed={**line.stored.event, "corrects": read.id},
        asked={"index": str(line.stored.event.get("index", "")), "date": str(read.date), "reason": ""},
    )


def _acknowledgement(view: View, contract: str, key: str) -> Decision:
    found = [notice for notice in notices(view.account(contract)) if notice.key == key]
    if not found:
        # Notices that compare contracts come only from the read models.
        freshen_accounts(view)
        listed = stored_attention(view, clock.today(), after=contract)
        of_contract = takewhile(lambda item: item.contract == contract, listed)
        found = [item for item in of_contract if (item.kind, item.key) == ("notice", key)]
    if not found:
        raise NotFound(Message("console_error.no_notice", contract=quoted(contract), key=quoted(key)))
    return Decision(
        action="acknowledge",
        contract=contract,
        subject=found[0],
        fixed={"type": "notice_acknowledged", "notice": key},
        asked={"date": str(clock.today()), "reason": ""},
    )


def _change_acknowledgement(view: View, key: str) -> Decision:
    reference = view.reference
    with view.database.connection() as connection:
        found = [item for item in registration_notices(connection, reference) if item.key == key]
    if not found:
        raise NotFound(Message("registration.no_notice", key=quoted(key)))
    fixed = {"type": "change_acknowledged", "change": change_of(found[0])}
    return Decision(action="acknowledge", contract=NO_CONTRACT, subject=found[0], fixed=fixed, asked={"reason": ""})
