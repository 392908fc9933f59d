"""The reads and prices that an outlook assumes."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import get_args

from ledger.admission.checker import with_unstored
from ledger.errors import BadInput
from ledger.events.base import Event
from ledger.events.shared import AveragePricesPublished, PriceConfirmed
from ledger.events.stored_form import reader_of
from ledger.events.usage import MeterRead
from ledger.history.reference import Reference
from ledger.history.stops import stops_of
from projections.account.derive import Account
from projections.queries.carried_notices import carried_notice
from tariffs.base.arithmetic import ratio
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY, add_months, last_day_of, month_number, month_of, months_through
from tariffs.base.usage import Usage, cut_usage
from tariffs.base.values import quoted
from tariffs.bill.commodity_prices import WINDOW_FIRST, WINDOW_LAST
from tariffs.clauses.adjustment import Commodity

# One for each meter and month. It allows one meter any day, and 1,000 meters over eight years.
MAX_ASSUMED_READS = 100_000


def read_days(account: Account, through: date, closing: bool) -> list[tuple[date, int]]:
    """Return the days of the coming reads, each with the number of days in its whole period.

    They fall monthly on the day of the last read, and `closing` adds `through` itself. After a read on 10 May, through
    20 June, they are (10 June, 31) and, if closing, (20 June, 30).
    """
    last = account.last_read or account.history.started.start - ONE_DAY
    month = account.bills[-1].period.billing_month if account.last_read else month_of(last)
    # A read that slipped into another month says nothing about the usual day.
    usual = last.day if month == month_of(last) else 1 if month > month_of(last) else 31
    days = []
    while last < through:
        month = add_months(month, 1)
        end = last_day_of(month)
        regular = end.replace(day=min(usual, end.day))
        if regular <= through or closing:
            days.append((min(regular, through), (regular - last).days))
        last = regular
    return days


def planned_reads(account: Account, days: list[tuple[date, int]], resumed: date) -> tuple[list[Event], Message]:
    """Return reads for those days, and what they assume. All usage goes on the first meter: only the sum is billed.

    No gas is used while supply is stopped. A stop that has no resumption yet lasts until the day `resumed`.
    """
    history, slots = account.history, account.metering.slots
    if (count := len(days) * len(slots)) > MAX_ASSUMED_READS:
        contract, through = quoted(history.contract), days[-1][0]
        raise BadInput(
            Message("limit.assumed_reads", contract=contract, day=through, count=count, limit=MAX_ASSUMED_READS)
        )
    earlier = {month_number(billed.period.billing_month): billed.period.usage_m3 for billed in account.bills}
    typical = ratio(sum(earlier.values()), len(earlier)) if earlier else 0
    last = account.last_read or history.started.start - ONE_DAY
    # These are made by `reader_of`, since the limits on a sender's figures do not apply to a projection.
    reads: list[Event] = []
    used: Usage = 0
    gaps = [(stop.stopped.date, stop.next_first_day if stop.resumed else resumed) for stop in stops_of(history)]
    for day, whole_period in days:
        first_day = last + ONE_DAY
        agreed = history.agreed_on(first_day)
        tariff, plan = account.reference.tariff(agreed.tariff), agreed.terms.monthly_m3
        decimals = tariff.usage_decimals(first_day, day, first_day == history.started.start)
        usage = cut_usage(plan[day.month - 1] if plan else earlier.get(day.month, typical), decimals)
        stopped = sum(max((min(back - ONE_DAY, day) - max(since, last)).days, 0) for since, back in gaps)
        used += cut_usage(ratio(usage * ((day - last).days - stopped), whole_period), decimals)
        for slot in slots:
            meter, dial, index = slot.meter, slot.dial, slot.opening or slot.index
            index += used if slot is slots[0] else 0
            fields = {"id": f"outlook:{day}/{len(reads)}", "contract": history.contract, "date": day, "meter": meter}
            reads.append(
                reader_of(MeterRead)(fields | {"type": "meter_read", "index": index % dial if dial else index})
            )
        last = day
    if history.agreed_on(last).terms.monthly_m3:
        return reads, Message("outlook.usage_as_contracted")
    return reads, Message("outlook.usage_as_before")


def carried_prices(
    reference: Reference, through_month: str, tariffs: Iterable[str] = ()
) -> tuple[Reference, Message | None]:
    """Return the reference data with each commodity's latest usable average carried forward, and a note if any was.

    So are the figures in the latest notice of each of `tariffs`.
    """
    market, latest_months = reference.market_on(last_day_of(through_month)), []
    events: list[Event] = []
    for commodity in get_args(Commodity):
        averages = market.commodities.averages_of(commodity)
        usable = [
            found
            for found in averages
            if not (market.holds_doubts and (commodity, found.month) in market.commodities.doubts)
        ]
        if not usable or averages[-1].month >= through_month:
            continue
        latest_months.append(Message("outlook.price_as_for", commodity=commodity, month=usable[-1].month))
        for month in months_through(add_months(averages[-1].month, 1), through_month):
            events += _assumed_price(commodity, month, usable[-1].yen)
    for tariff in sorted(reference.tariffs.keys() & tariffs):
        month, repeated = carried_notice(reference, reference.tariffs[tariff], through_month)
        if repeated:
            latest_months.append(Message("outlook.price_as_for", commodity=tariff, month=month))
            events += repeated
    if not events:
        return reference, None
    note = Message("outlook.prices_carried", prices=latest_months)
    return Reference(with_unstored(reference.recorded, events)), note


def _assumed_price(commodity: str, month: str, yen: Decimal) -> list[Event]:
    """Return an average for a billing month, and its confirmation in case the figure is an unusual one."""
    name = f"outlook:{commodity}/{month}"
    window = {"first_month": add_months(month, WINDOW_FIRST), "last_month": add_months(month, WINDOW_LAST)}
    figure = {"commodity": commodity, "month": month, "yen_per_tonne": yen, "reason": "assumed"}
    return [
        reader_of(AveragePricesPublished)({"type": "average_prices_published", "id": name, commodity: yen} | window),
        reader_of(PriceConfirmed)({"type": "price_confirmed", "id": f"{name}/confirmed"} | figure),
    ]
