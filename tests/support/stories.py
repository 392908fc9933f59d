"""Random contract histories that could be true. Each is a function of its seed."""

import random
from datetime import date, timedelta

from ledger.events.shared import TariffPublished
from ledger.postgres.schema import first_events
from tariffs.base.months import add_months, last_day_of, months_through
from tests.support.events import GENERAL, HOKKAIDO, SHIKOKU, TSUYAMA, YAMATO, YAMATO_TERMS, YURIHONJO, averages, event
from tests.support.price_notices import blended, printed, subsidy

FIRST_MONTH, LAST_MONTH = "2023-05", "2026-10"

_TERMS = {
    YAMATO: (YAMATO_TERMS, 2600),
    HOKKAIDO: ({"capacity_m3_per_hour": 20}, 3000),
    SHIKOKU: ({"capacity_m3_per_hour": 15, "equipment": ["air_conditioning"]}, 800),
    TSUYAMA: ({}, 25),
    YURIHONJO: ({}, 60),
}


def market(rng):
    return [
        each
        for month in months_through("2022-05", LAST_MONTH)
        for each in averages(month, lng=rng.randrange(700, 1400) * 100)
    ]


def notices_and_rebates(rng):
    """For a few months each: a blended average, printed unit prices, a subsidy with a lower grant, and a rebate."""
    for month in rng.sample(list(months_through("2023-07", "2025-12")), 4):
        yield blended(rng.randrange(800, 1200) * 100, month, TSUYAMA)
        yield printed(str(rng.randrange(80, 120)), month=add_months(month, 1), tariff=YAMATO)
        yield subsidy(10, month, grant_yen_per_m3="9.1")
        yield subsidy(2, month, funded_by="company", tariffs=[TSUYAMA, YURIHONJO])


def day_of(sent):
    return date.fromisoformat(sent.get("date", sent.get("effective", sent.get("start")))[:10])


def story(seed, contract="C", months=26, payments=True):
    rng = random.Random(seed)
    tariff = rng.choice(list(_TERMS))
    terms, typical = _TERMS[tariff]
    month, read_day = add_months(FIRST_MONTH, rng.randrange(12)), rng.choice([1, 5, 15, 28, 29, 30, 31])
    last = _on(month, read_day)
    events = []

    def add(type, **fields):
        events.append(event(type, contract, **fields) | {"id": f"{contract}/{len(events)}"})

    add(
        "contract_started",
        customer={"name": f"架空 {contract}"},
        tariff=tariff,
        general_tariff=GENERAL,
        start=str(last + timedelta(1)),
        new_supply=rng.random() < 0.3,
        meters=[{"id": "m0", "index": 90_000, "digits": 5}],
        terms=terms,
    )
    index, meter, is_large = 90_000, 0, "capacity_m3_per_hour" in terms
    for remaining in reversed(range(rng.randint(2, months))):
        month = add_months(month, 1)
        day = _on(month, read_day)
        ends = not remaining and rng.random() < 0.5
        day -= timedelta(rng.randrange(20) if ends else 0)
        inside = str(last + timedelta(rng.randint(1, (day - last).days - 1)))
        if rng.random() < 0.05:
            meter += 1
            add(
                "meter_replaced", date=inside, final_index=index, new_meter={"id": f"m{meter}", "index": 7, "digits": 5}
            )
            index = 7
        index = (index + int(typical * rng.uniform(0.5, 1.9 if day.month < 5 else 1.1))) % 100_000
        guessed = rng.random() < 0.08 and not ends and not events[-1].get("estimated")
        add("meter_read", date=str(day), index=index, estimated=guessed, delayed_by_company=index % 7 == 0)
        if is_large and rng.random() < 0.2:
            add("load_recorded", date=inside, hourly_m3=[rng.randint(3, 14) for _ in range(24)])
        if tariff in (YAMATO, HOKKAIDO) and rng.random() < 0.04:
            add("curtailment_recorded", start=f"{inside}T06:00", end=f"{inside}T21:30", average_m3_per_hour=4)
        # These draw no random number, so that each seed keeps the rest of its story.
        if index % 19 == 0:
            add("supply_interrupted", date=inside, resumed=str(day + timedelta(index % 2)))
        if is_large and remaining and rng.random() < 0.05:
            change = {"capacity_m3_per_hour": rng.randint(8, 25)}
            add("contract_changed", effective=str(day + timedelta(1)), terms=change, unavoidable=rng.random() < 0.5)
        if tariff in (SHIKOKU, YURIHONJO) and rng.random() < 0.04:
            add("eligibility_lapsed", date=inside, since=str(last - timedelta(rng.randrange(120))))
        if payments and rng.random() < 0.8:
            add(
                "payment_received",
                date=str(day + timedelta(rng.randrange(45))),
                amount=int(typical * rng.uniform(100, 260)),
            )
        if ends:
            add("contract_terminated", date=str(day), cause=rng.choice(["customer_request", "unavoidable"]))
        last = day
    if index % 3 == 0:
        add("customer_updated", date=inside, customer={"name": f"架空 {contract}", "mailing": {"address": "架空町1-1"}})
    return events


def eventful(events, in_debt=True):
    """A story with a take-over, old balances, a second meter, agreed usage, one-offs, a switch of tariff and a stop."""
    started, *rest = events = [dict(each) for each in events]
    contract, rng = started["contract"], random.Random(str(events[:3]))
    taken = [each for each in rest if each["type"] == "meter_read"]

    def add(type, **fields):
        events.append(event(type, contract, **fields) | {"id": f"{contract}/{len(events)}"})

    if rng.random() < 0.3:
        started["billed_elsewhere_through"] = day = rng.choice(taken[:8])["date"]
        for _ in range(rng.randrange(3)):
            pay_by = str(date.fromisoformat(day) + timedelta(rng.randint(-60, 30)))
            yen = rng.randint(1, 9_000) * (rng.choice([1, 1, -1]) if in_debt else -1)
            add("balance_brought_forward", date=day, amount=yen, pay_by=pay_by)
    if len(taken) > 4 and rng.random() < 0.3:
        first, last = sorted(rng.sample(range(len(taken) - 1), 2))
        added, removed = day_of(taken[first]) + timedelta(rng.randrange(2)), day_of(taken[last]) + timedelta(1)
        meter = "m0"
        for each in rest:
            if each["type"] in ("meter_read", "meter_replaced"):
                each["meter"] = meter
                meter = each.get("new_meter", {"id": meter})["id"]
        add("meter_added", date=str(added), meter={"id": f"second {contract}", "index": 0})
        for count, each in enumerate(taken[first + 1 : last + 1], 1):
            add("meter_read", date=each["date"], meter=f"second {contract}", index=5 * count)
        add("meter_removed", date=str(removed), meter=f"second {contract}", final_index=5 * (last - first) + 1)
    for count, each in enumerate(taken):
        if each["estimated"] and count and not any(other["type"] == "meter_replaced" for other in rest):
            del each["index"]
        if rng.random() < 0.05:
            add("usage_agreed", date=each["date"], usage_m3=rng.randrange(90), reason="a faulty meter")
        if rng.random() < 0.08:
            day, yen = day_of(each) - timedelta(rng.randrange(5)), rng.choice([3_300, 550, -200])
            add("charge_raised", date=str(day), amount=yen, tax_percent=rng.choice([10, 8, None]), description="架空")
    if rng.random() < 0.2:
        effective = str(day_of(rng.choice(taken[:-1])) + timedelta(1))
        if all(each.get("effective") != effective for each in rest):
            add("contract_changed", effective=effective, tariff=GENERAL, unavoidable=rng.random() < 0.5)
    if rng.random() < 0.25:
        day = day_of(rng.choice(taken[:-1]))
        add("supply_stopped", date=str(day))
        if rng.random() < 0.8:
            add("supply_resumed", date=str(min(day + timedelta(rng.choice([0, 3, 20, 45])), day_of(taken[-1]))))
    return events


def in_tenths(events):
    """A story whose meters show tenths of a m³."""
    return [
        each | {name: f"{each[name]}.{each[name] * 7 % 10}" for name in ("index", "final_index") if name in each}
        for each in events
    ]


def versions_in_tenths():
    """Versions of the stories' tariffs that count tenths from June 2024, and whole m³ again from October 2025."""
    latest = {each.tariff.id: each.tariff for each in first_events() if isinstance(each, TariffPublished)}
    found = []
    for tariff in _TERMS:
        fields = latest[tariff].model_dump(mode="json", exclude_defaults=True)
        for effective, decimals in (("2024-06-01", 1), ("2025-10-01", 0)):
            changes = {"effective": effective, "volume": fields["volume"] | {"usage_decimals": decimals}}
            found.append(event("tariff_published", None, tariff=fields | changes))
    return found


def _on(month, day):
    end = last_day_of(month)
    return end.replace(day=min(day, end.day))
