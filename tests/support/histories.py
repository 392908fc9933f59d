"""Made-up histories of one contract that can have any length. Each stresses one part of the calculation."""

from functools import cache
from typing import NamedTuple

from ledger.events.shared import TariffPublished
from ledger.postgres.schema import first_events
from tariffs.base.months import add_months
from tests.support.events import (
    GENERAL,
    YAMATO,
    YAMATO_TERMS,
    agree,
    averages,
    corrected,
    event,
    pay,
    read,
    reads,
    start,
    void,
)

LAST_MONTH, LAST_DAY = "2026-04", "2026-04-30"


class Story(NamedTuple):
    """The events that come before a first run, and those that come between it and a second."""

    first: list
    later: list


def months_of(count):
    return [add_months(LAST_MONTH, offset) for offset in range(1 - count, 1)]


@cache
def shared_events():
    """Prices, and the bundled tariffs from an earlier day, so that thirty years can be billed."""
    versions = {each.tariff.id: each.tariff for each in first_events() if isinstance(each, TariffPublished)}
    earlier = {"effective": "1990-01-01", "made_up": True}
    tariffs = [version.model_dump(mode="json", exclude_defaults=True) | earlier for version in versions.values()]
    return [*(event("tariff_published", None, tariff=each) for each in tariffs), *averages("1995-01", "2028-12")]


def _start(months, **fields):
    return start(day=f"{add_months(months[0], -1)}-11", general_tariff=GENERAL, **fields)


def _household(months):
    return [_start(months), *reads(months[0], [30] * len(months))]


def _business(months):
    return [_start(months, tariff=YAMATO, terms=YAMATO_TERMS), *reads(months[0], [2_000] * len(months))]


def paid(months):
    return Story([*_household(months), *(pay(f"{month}-20", 10_000) for month in months)], [])


def unpaid(months):
    return Story(_household(months), [])


def many_payments(months):
    """Five small payments a month, which fall ever further behind. One names an invoice."""
    small = [pay(f"{month}-{day}", 700) for month in months for day in range(20, 24)]
    named = [pay(f"{month}-25", 700, invoice=number) for number, month in enumerate(months, 1)]
    return Story([*_household(months), *small], named)


def corrections(months):
    """Every read is corrected, the last of them over and over, and every payment is voided."""
    first, *taken = _household(months)
    payments = [pay(f"{month}-20", 10_000) for month in months]
    later = [corrected(each, index=each["index"] + number) for number, each in enumerate(taken, 1)]
    for _ in months:
        later.append(corrected(later[-1]))
    return Story([first, *taken, *payments], [*later, *map(void, payments)])


def moved_reads(months):
    """Every bill is paid late and its surcharge waived, and then its read is moved by a day."""
    first, *taken = _household(months)
    payments = [pay(f"{month}-09", 10_000) for month in months[1:]]
    waivers = [agree(LAST_DAY, f"late_surcharge/{month}-10", 0) for month in months[:-1]]
    moved = [corrected(each, date=f"{each['date'][:7]}-11") for each in taken]
    return Story([first, *taken, *payments], [*waivers, *moved])


def many_meters(months):
    """Three months, with as many meters as the other histories have months. All are replaced on one day."""
    quarter, meters = months[-3:], [f"m{number}" for number in range(len(months))]
    events = [_start(quarter, meters=[{"id": meter, "index": 0} for meter in meters])]
    for meter in meters:
        new = {"id": f"new-{meter}", "index": 0}
        events.append(event("meter_replaced", date=f"{quarter[0]}-01", meter=meter, final_index=0, new_meter=new))
        events += [read(f"{month}-10", index, meter=new["id"]) for index, month in enumerate(quarter, 1)]
    return Story(events, [])


def changes_of_terms(months):
    changes = [
        event("contract_changed", effective=f"{month}-11", terms={"annual_take_m3": 26_001 + number})
        for number, month in enumerate(months)
    ]
    return Story([*_business(months), *changes], [])


def curtailments(months):
    """A curtailment and a day of the load recorder in every month."""
    events = _business(months)
    for month in months:
        hours = {"start": f"{month}-05T09:00", "end": f"{month}-05T12:00"}
        events.append(event("curtailment_recorded", average_m3_per_hour=2, **hours))
        events.append(event("load_recorded", date=f"{month}-06", max_hourly_m3=8))
    return Story(events, [])


def estimates(months):
    """Every read is an estimate but the last, which shows that they were too high."""
    first, *taken = _household(months)
    return Story([first, *(each | {"estimated": True} for each in taken[:-1])], [taken[-1] | {"index": len(months)}])


STORIES = (
    paid,
    unpaid,
    many_payments,
    corrections,
    moved_reads,
    many_meters,
    changes_of_terms,
    curtailments,
    estimates,
)
