"""Made-up events, briefly."""

import json
from datetime import date
from functools import cache
from itertools import count
from pathlib import Path

from gasledger.files.jsonl import parse_json
from ledger.admission.checker import with_unstored
from ledger.events.codec import parse
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.postgres.schema import first_events
from projections.account.derive import derive
from tariffs.base.months import add_months, months_through

CASES = Path(__file__).parents[1] / "cases"

YAMATO = "yamato-small-cogeneration"
HOKKAIDO = "hokkaido-time-of-day-a"
SHIKOKU = "shikoku-high-utilisation"
TSUYAMA = "tsuyama-fuel-cell"
YURIHONJO = "yurihonjo-home-cogeneration"
GENERAL = "example-general"

# 12,000 m³ in the peak season. The basic charge is 26,984.57 + 1,042.20 × 10 + 1.51 × 12,000 = 55,526.57.
YAMATO_TERMS = {"capacity_m3_per_hour": 10, "monthly_m3": [3000] * 12, "annual_take_m3": 26_000}

_ids = count()


def event(type, contract="C", **fields):
    return {"type": type, "id": f"e{next(_ids)}", **({"contract": contract} if contract else {}), **fields}


def meter_of(contract):
    """Each contract has a meter of its own, since two on one meter raise a notice."""
    return "m" if contract == "C" else f"m-{contract}"


def start(tariff=YURIHONJO, day="2024-04-11", contract="C", **fields):
    defaults = {"customer": {"name": "見本 太郎"}, "meters": [{"id": meter_of(contract), "index": 0}]}
    return event("contract_started", contract, tariff=tariff, start=day, **(defaults | fields))


def read(day, index, contract="C", **fields):
    return event("meter_read", contract, date=day, index=index, **fields)


def reads(first_month, usages, contract="C", day=10, index=0):
    found = []
    for offset, usage in enumerate(usages):
        index += usage
        found.append(read(f"{add_months(first_month, offset)}-{day:02}", index, contract))
    return found


def pay(day, amount, contract="C", **fields):
    return event("payment_received", contract, date=day, amount=amount, **fields)


def end(day, cause="customer_request", contract="C", **fields):
    return event("contract_terminated", contract, date=day, cause=cause, **fields)


def switch(effective, tariff, contract="C", **fields):
    return event("contract_changed", contract, effective=effective, tariff=tariff, **fields)


def one_off(day, amount, contract="C", tax_percent=10, description="警報器の取付", **fields):
    return event(
        "charge_raised", contract, date=day, amount=amount, tax_percent=tax_percent, description=description, **fields
    )


def old_balance(day, amount, contract="C", **fields):
    return event("balance_brought_forward", contract, date=day, amount=amount, **fields)


def agree(day, charge, amount, contract="C"):
    return event("charge_agreed", contract, date=day, charge=charge, amount=amount, reason="talked it over")


def void(target):
    return event("event_voided", None, event=target["id"], reason="a mistake")


def corrected(target, **fields):
    return target | {"id": f"e{next(_ids)}", "corrects": target["id"], "reason": "a mistake", **fields}


def averages(first_month, last_month=None, lng=68_920, lpg=None, propane=None):
    """Prices for these billing months. The default leaves Yamato's unit price at its base of 77.11."""
    return [
        event(
            "average_prices_published",
            None,
            first_month=add_months(month, -5),
            last_month=add_months(month, -3),
            lng=lng,
            lpg=lpg or lng,
            propane=propane or lng,
        )
        for month in months_through(first_month, last_month or first_month)
    ]


def households(count, months=1):
    """On Yurihonjo, which needs no prices."""
    names = [f"C{number:05}" for number in range(count)]
    return [each for name in names for each in (start(contract=name), *reads("2024-05", [30] * months, name))]


def load_lines(path):
    return [parse_json(line) for line in path.read_text(encoding="utf-8").splitlines()]


def write_lines(path, events):
    path.write_text("".join(json.dumps(each, ensure_ascii=False) + "\n" for each in events), encoding="utf-8")
    return path


@cache
def _bundled():
    return tuple(first_events())


def reference_of(events):
    return Reference(with_unstored([], [*_bundled(), *map(parse, events)]))


def account(*events, as_of=None, reference=None):
    """The calculation alone, on one contract's events and any shared ones."""
    flat = [each for group in events for each in (group if isinstance(group, list) else [group])]
    own = [each for each in flat if "contract" in each or each["type"] == "event_voided"]
    reference = reference or reference_of(each for each in flat if "contract" not in each)
    history = History(
        own[0].get("contract", "C"), with_unstored([], map(parse, own)), as_of and date.fromisoformat(as_of)
    )
    return derive(history, reference)


def amounts(found, *kinds):
    """By key: the amount, or the reason for a hold. Without kinds, all but the bills."""
    wanted = (charge for charge in found.charges if (charge.kind in kinds if kinds else charge.kind != "bill"))
    return {charge.key: charge.reason or charge.amount for charge in wanted}
