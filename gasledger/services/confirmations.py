"""An operator's word that a doubtful price is true, or that a change of the issuer or bank account was meant."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from uuid import uuid4

from gasledger.services.context import Context
from gasledger.services.events import append
from ledger.append.batch import Incoming
from ledger.append.write_path import Appended
from ledger.events.codec import Invalid, parse
from ledger.history.effective_events import effective_events


def confirm_price(
    context: Context, commodity: str, month: str, yen_per_tonne: int | str | Decimal, reason: str, dry_run: bool = False
) -> Appended:
    """Append a `price_confirmed`. It is safe to repeat. Raises Refused unless that is the billing month's average."""
    fields = {"commodity": commodity, "month": month, "yen_per_tonne": yen_per_tonne, "reason": reason}
    return _append_once(context, "confirm-price", {"type": "price_confirmed", **fields}, dry_run)


def acknowledge_change(context: Context, change: str, reason: str, dry_run: bool = False) -> Appended:
    """Append a `change_acknowledged`. It is safe to repeat. Raises Refused unless that event made such a change."""
    fields = {"type": "change_acknowledged", "change": change, "reason": reason}
    return _append_once(context, "acknowledge-change", fields, dry_run)


def _append_once(context: Context, command: str, fields: Mapping[str, object], dry_run: bool) -> Appended:
    """Append a shared event under a new id, or count it as a duplicate if an effective event says the same."""
    context.sender.require_may_send([str(fields["type"])])
    view = context.view()
    sent = {**fields, "id": f"{command}/{uuid4()}"}
    # Whatever is wrong with it, the append reports.
    with suppress(Invalid):
        event, effective = parse(sent), effective_events(view.reference.recorded)
        if any(type(known) is type(event) and known.same_facts(event) for _, known in effective):
            return Appended(appended=0, duplicates=1, position=view.position)
    return append(context, [Incoming(command, 0, sent)], dry_run)
