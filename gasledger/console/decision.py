"""What an operator can decide, and the event that each decision is."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile

from gasledger.console.timeline import lines_by_id
from gasledger.console.visit import typed_number, whole_number
from gasledger.services.freshness import freshen_accounts
from ledger import clock
from ledger.errors import BadInput, NotFound
from ledger.events.charge_key import BILL
from ledger.events.usage import MeterRead
from projections.account.charges import Charge
from projections.account.notices import Attention, notices
from projections.queries.statement import explained
from projections.queries.view import View
from projections.read_models.attention import stored_attention
from tariffs.base.values import quoted


@dataclass(frozen=True, slots=True)
class Decision:
    """`fixed` is the part of the event that the subject gives; `asked` is the rest, with what the form starts from."""

    action: str
    contract: str
    subject: Charge | MeterRead | Attention
    fixed: Mapping[str, object]
    asked: Mapping[str, str]

    def event(self, event_id: str, answers: Mapping[str, str]) -> dict[str, object]:
        readers = {"amount": whole_number, "index": typed_number}
        given = {name: readers.get(name, str.strip)(answers[name]) for name in self.asked}
        return {**self.fixed, "id": event_id, "contract": self.contract, **given}


def decision_on(view: View, action: str, contract: str, key: str) -> Decision:
    """`key` is a charge's, a notice's, or the id of a read."""
    if action in ("agree", "waive"):
        return _agreement(view, action, contract, key)
    if action == "correct":
        return _correction(view, contract, key)
    if action == "acknowledge":
        return _acknowledgement(view, contract, key)
    raise NotFound("there is no such page")


def _agreement(view: View, action: str, contract: str, key: str) -> Decision:
    charge = explained(view.account(contract), key)
    if charge.kind == BILL:
        raise BadInput("a bill cannot be agreed; correct what it rests on, or write it off")
    fixed, asked = {"type": "charge_agreed", "charge": key}, {"date": str(clock.today()), "reason": ""}
    if action == "waive":
        return Decision(action, contract, charge, {**fixed, "amount": 0}, asked)
    return Decision(action, contract, charge, fixed, {"amount": str(charge.amount or ""), **asked})


def _correction(view: View, contract: str, event_id: str) -> Decision:
    line = next(iter(lines_by_id(view, [event_id])), None)
    if not line or not isinstance(read := line.event, MeterRead) or read.contract != contract:
        raise NotFound(f"contract {quoted(contract)} has no read {quoted(event_id)}")
    if line.removed_by:
        raise BadInput(f"that read no longer stands; see {quoted(line.removed_by)}")
    fixed = {**line.stored.event, "corrects": read.id}
    asked = {"index": str(line.stored.event["index"]), "date": str(read.date), "reason": ""}
    return Decision("correct", contract, read, fixed, asked)


def _acknowledgement(view: View, contract: str, key: str) -> Decision:
    found = [each for each in notices(view.account(contract)) if each.key == key]
    if not found:
        # Notices that compare contracts come only from the read models.
        freshen_accounts(view)
        listed = takewhile(
            lambda each: each.contract == contract, stored_attention(view, clock.today(), after=contract)
        )
        found = [each for each in listed if (each.kind, each.key) == ("notice", key)]
    if not found:
        raise NotFound(f"contract {quoted(contract)} has no open notice {quoted(key)}")
    fixed = {"type": "notice_acknowledged", "notice": key}
    return Decision("acknowledge", contract, found[0], fixed, {"date": str(clock.today()), "reason": ""})
