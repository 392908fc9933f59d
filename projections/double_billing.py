"""Notices on contracts that bill the same gas (二重請求), at one supply point or through one meter."""

from collections.abc import Iterable, Iterator
from datetime import date

from ledger.history.meters import distance
from ledger.history.supply_spans import SupplySpan, supply_spans
from projections.account.derive import Account
from projections.account.notices import Attention, notice
from tariffs.base.labels import word
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY

DOUBLE_BILLING, SUCCESSOR_MISSING = "double_billing", "successor_missing"


def billed_spans(account: Account) -> list[SupplySpan]:
    """Return the spans that this ledger bills, of an account that was worked out from its whole history."""
    spans = supply_spans(account.history, account.metering.slots)
    if not (taken_over := account.history.started.billed_elsewhere_through):
        return spans
    return [
        span._replace(after=taken_over, first_index=None) if span.after < taken_over else span
        for span in spans
        if span.through > taken_over
    ]


def span_subject(span: SupplySpan) -> str:
    """Return what the spans of one meter, or of one supply point, have in common."""
    return f"{span.kind}/{span.name}"


def double_billing_notices(groups: Iterable[list[SupplySpan]]) -> Iterable[Attention]:
    """Return the notices among groups of spans with one subject each. A contract gets one notice for a day."""
    found: dict[tuple[str, str], Attention] = {}
    for spans in groups:
        for item in _within(spans):
            same = found.setdefault((item.contract, item.key), item)
            # The same one is kept in whatever order the groups come.
            found[item.contract, item.key] = min(same, item, key=lambda one: one.detail)
    return found.values()


def _within(spans: list[SupplySpan]) -> Iterator[Attention]:
    """Yield a notice for each span that begins before the gas of an earlier one ends.

    Each is compared with the earlier span that ends last. If A has a meter through 10 May, up to the index 130, then
    B gets a notice if it starts by 10 May, or later at an index below 130.
    """
    first, *later = sorted(spans, key=lambda span: (span.after, span.contract, span.through))
    reaching = first
    for span in later:
        if span.contract != reaching.contract and (detail := _shared_gas(reaching, span)):
            yield notice(span.contract, "double_billing", span.after + ONE_DAY, detail, word("remedy.part_contracts"))
        if span.through >= reaching.through:
            reaching = span


def _shared_gas(old: SupplySpan, new: SupplySpan) -> Message | None:
    if new.after < min(old.through, new.through):
        code = "notice.same_meter" if new.kind == "meter" else "notice.same_supply_point"
        return Message(code, other=old.contract, name=new.name, day=new.after + ONE_DAY)
    last, first = old.last_index, new.first_index
    if last is not None and first is not None and distance(last, first, new.dial or old.dial) is None:
        return Message("notice.same_indexes", other=old.contract, name=new.name, first=first, last=last)
    return None


def successor_notice(contract: str, ended: date, successor: str) -> Attention:
    """Return the notice on a contract whose successor the ledger does not have."""
    detail = Message("notice.successor_missing", successor=successor, day=ended)
    return notice(contract, "successor_missing", ended, detail, word("remedy.start_successor"))
