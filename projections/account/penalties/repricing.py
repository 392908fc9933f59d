"""What a period would cost under the general tariff, or on another usage."""

from bisect import bisect_left
from datetime import date

from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed, general_tariff
from tariffs.base.arithmetic import Exact
from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message
from tariffs.base.steps import Held, Sheet
from tariffs.bill.monthly import price_bill
from tariffs.bill.seasonal import in_season_versions
from tariffs.bill.supply import Supply
from tariffs.bill.versions import Tariff


def reprice(
    sheet: Sheet,
    label: Label,
    clause: str,
    tariff: Tariff,
    supply: Supply,
    reference: Reference,
    day: date,
    general: str | None,
) -> int:
    """Return what a tariff bills for a supply, for a charge that arises on `day`. It is one step, with its working.

    `general` names the tariff for its off season.
    """
    details = Sheet()
    published, old = tariff.for_period(details, supply)
    published, old = in_season_versions(details, supply, published, old, general_tariff(reference, general))
    amount = price_bill(details, supply, reference.market_on(day), published, old)
    formula = Formula("formula.repriced")
    sheet.put(label, clause, formula, amount, tariff=tariff.id, usage=supply.usage_m3, day=supply.last_day)
    sheet.attach(details)
    return amount


def _first_general_tariff(history: History, day: date) -> str | None:
    """Return the first general tariff that a contract named, if it did so by a day. No change takes one away."""
    timeline = history.timeline
    first = bisect_left(timeline, True, key=lambda state: state.general_tariff is not None)
    return timeline[first].general_tariff if first < len(timeline) and timeline[first].since <= day else None


def general_bill(
    sheet: Sheet,
    clause: str,
    billed: Billed,
    history: History,
    reference: Reference,
    day: date,
    usage: Exact | None = None,
) -> int:
    """Return what a period would cost under the general tariff (一般料金相当額), on its own usage or on `usage`.

    Raises Held unless the contract has named a general tariff by `day`, on which the charge that needs it arises.
    """
    billed.require_certain()
    name = billed.agreed.general_tariff or _first_general_tariff(history, day)
    if name is None:
        raise Held(
            "general_tariff_missing",
            Message("hold.general_tariff_missing"),
            Message("remedy.give_general_tariff", event=history.started.id),
        )
    supply = billed.supply._replace(cuts=(), usage_m3=billed.supply.usage_m3 if usage is None else usage)
    return reprice(sheet, Label("step.general_bill"), clause, reference.tariff(name), supply, reference, day, name)
