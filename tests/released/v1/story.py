"""A story that uses every type of event. Every customer, read, price, bank and new tariff version in it is MADE UP.

It starts from some of the checked cases, which have the penalties, and adds what they lack. Only the recorder plays it.
"""

import json
import re
import shutil
import subprocess
from itertools import count

from tests.support.processes import ROOT

YAMATO = "yamato-small-cogeneration"
HOKKAIDO = "hokkaido-time-of-day-a"
SHIKOKU = "shikoku-high-utilisation"
TSUYAMA = "tsuyama-fuel-cell"
YURIHONJO = "yurihonjo-home-cogeneration"
GENERAL = "example-general"

LAST_DAY = "2026-06-30"
EVENT_TYPES = 35

YAMATO_TERMS = {"capacity_m3_per_hour": 10, "monthly_m3": [3000] * 12, "annual_take_m3": 26_000}
_CASES_LEFT_OUT = ("Y-bills", "Y-take", "Y-engine", "Y-cut", "R-seasons", "S-held")

BLOCKS = """# MADE UP.
id = "made-up-blocks"
name = "段階契約（架空）"
company = "架空のガス会社"
made_up = true
effective = {effective}
changeover = {{ clause = "1", rule = "split_by_days" }}
tax = {{ clause = "2", percent = 10 }}
basic = [{{ clause = "3", kind = "fixed", yen = 1000 }}]
payment = {{ clause = "5", days = 25, extra_closed_days = ["08-15"] }}

[volume]
clause = "4"
kind = "blocks"
rates = [{{ clause = "4(1)", up_to = 20, unit_yen = {yen} }}, {{ clause = "4(2)", unit_yen = 150.5 }}]
"""
STATISTICS = """概況品コード,'0'～'9','3050103',,'3050101',
Years/Months,(千円),(単位：MT),(千円),(単位：MT),(千円)
"""
IMPORTS = {
    "contracts": "契約番号,お客さま名,料金プラン,開始日,メーター番号,開始指針\n"
    f"000101,架空 一子,{YURIHONJO},R6.4.11,M,0\n",
    "reads": "契約番号,検針日,指針\n000101,2024/5/10,30\n000101,2024/6/10,５５\n",
    "payments": "contract,date,amount,reference\n000101,2024/5/20,3000,\n000101,2024/5/20,3000,\n"
    "000101,2024/5/21,583,R1\n",
    "load": "contract,date,max_hourly_m3\nY-twice,2017/6/1,9\n",
    "average-prices": "first_month,last_month,lng,lpg,propane\n2014/1,2014/3,80000,90000,91000\n",
    "mandates": "契約番号,振替開始日,金融機関コード,支店コード,預金種目,口座番号,口座名義\n"
    "D-3,2024/4/11,9999,004,当座,0000003,カクウ サブロウ\n",
    "trade-statistics": STATISTICS + "2014/01,9,5000,500000,1000,90000\n",
}


def event(type, contract=None, **fields):
    """Makes an event whose id is its contract, type and day, unless one is given."""
    day = fields.get("date") or fields.get("effective") or fields.get("start") or fields.get("first_month")
    name = "/".join(filter(None, (contract, type, day)))
    return {"type": type, "id": name, **({"contract": contract} if contract else {}), **fields}


def start(contract, tariff=YURIHONJO, day="2024-04-11", **fields):
    defaults = {"customer": {"name": f"架空 {contract}"}, "meters": [{"id": "m", "index": 0}]}
    return event("contract_started", contract, tariff=tariff, start=day, **(defaults | fields))


def read(contract, day, index, **fields):
    return event("meter_read", contract, date=day, index=index, **fields)


def reads(contract, first_month, usages):
    year, month = map(int, first_month.split("-"))
    days = (f"{year + each // 12}-{each % 12 + 1:02}-10" for each in count(month - 1))
    return [read(contract, next(days), sum(usages[:taken])) for taken in range(1, len(usages) + 1)]


def pay(contract, day, amount, **fields):
    return event("payment_received", contract, date=day, amount=amount, **fields)


def end(contract, day, cause="customer_request", **fields):
    return event("contract_terminated", contract, date=day, cause=cause, **fields)


def decide(type, contract, day, amount, **fields):
    return event(type, contract, date=day, amount=amount, reason="協議による（架空）", **fields)


def cut(contract, first, last, m3=4):
    return event("curtailment_recorded", contract, start=first, end=last, average_m3_per_hour=m3)


def void(target, **fields):
    return event("event_voided", id=f"void/{target}", event=target, reason="誤登録（架空）") | fields


def corrected(target, **fields):
    return target | {"id": f"{target['id']}/again", "corrects": target["id"], "reason": "読み誤り（架空）", **fields}


def account(number, holder="カクウ タロウ"):
    codes = {"bank_code": "9999", "branch_code": "001", "account_number": f"{number:07}"}
    return codes | {"account_type": "ordinary", "holder": holder, "bank_name": "ミホン", "branch_name": "ホンテン"}


def _cases():
    for name in ("market", "bills.events", "contract-year.events"):
        for line in (ROOT / f"tests/cases/{name}.jsonl").read_text(encoding="utf-8").splitlines():
            each = json.loads(line, parse_float=str)
            if each.get("contract") not in _CASES_LEFT_OUT and each.get("month", "") <= "2025-09":
                yield each


def _large_customers():
    general = {"general_tariff": GENERAL}
    yamato = general | {"terms": YAMATO_TERMS}
    hokkaido = general | {"terms": {"capacity_m3_per_hour": 20}}
    return [
        event("calorific_value_changed", tariff=HOKKAIDO, date="2016-03-01", old_mj="46.04655", new_mj=45),
        start("Y-twice", YAMATO, "2017-04-11", **yamato),
        *reads("Y-twice", "2017-05", [1500] * 24),
        start("Y-cut", YAMATO, "2017-04-11", **yamato),
        *reads("Y-cut", "2017-05", [1900] * 12),
        cut("Y-cut", "2017-08-09T06:00", "2017-08-12T18:30"),
        start("Y-no-take", YAMATO, "2017-04-11", terms={"capacity_m3_per_hour": 10, "monthly_m3": [3000] * 12}),
        *reads("Y-no-take", "2017-05", [1000] * 8 + [3000] * 4),
        start("Y-early", YAMATO, "2017-03-01", **yamato),
        read("Y-early", "2017-03-20", 900),
        start("Y-old-tax", YAMATO, **yamato),
        *reads("Y-old-tax", "2024-05", [2000, 2100]),
        event("contract_changed", "Y-old-tax", effective="2024-06-20", terms={"capacity_m3_per_hour": 12}),
        start("H-split", HOKKAIDO, "2024-05-11", **hokkaido),
        *reads("H-split", "2024-06", [3000, 3100, 2900]),
        cut("H-split", "2024-06-29T06:00", "2024-07-02T21:30"),
        start("S-split", SHIKOKU, "2024-06-11", terms={"capacity_m3_per_hour": 25, "equipment": ["cogeneration"]}),
        *reads("S-split", "2024-07", [900, 1000]),
        start("S-low", SHIKOKU, "2022-11-11", terms={"capacity_m3_per_hour": 5, "equipment": ["air_conditioning"]}),
        *reads("S-low", "2022-12", [300] * 36),
    ]


def _households():
    two_meters = [{"id": "a", "index": 0}, {"id": "b", "index": 100}]
    customer = {"id": "P-1", "name": "架空 髙子", "kana": "カクウ タカコ", "postal_code": "000-0000"}
    customer |= {"address": "見本県見本市1-1", "phone": "000-0000-0000", "email": "nobody@example.com"}
    new_meter = {"id": "n", "index": 5, "digits": 4}
    return [
        start("K-plain", customer=customer, general_tariff=GENERAL),
        *reads("K-plain", "2024-05", [30, 25]),
        pay("K-plain", "2024-05-20", 6583),
        start("K-estimate"),
        read("K-estimate", "2024-05-10", 60, estimated=True),
        start("K-estimates"),
        read("K-estimates", "2024-05-10", 60, estimated=True),
        read("K-estimates", "2024-06-10", 120, estimated=True),
        start("K-replaced"),
        read("K-replaced", "2024-05-10", 60, estimated=True),
        event("meter_replaced", "K-replaced", date="2024-05-25", final_index=40, new_meter=new_meter),
        read("K-replaced", "2024-06-10", 20),
        start("K-dial", meters=[{"id": "m", "index": 9990, "digits": 4}]),
        read("K-dial", "2024-05-10", "20.7"),
        read("K-dial", "2024-05-31", 45, billing_month="2024-06"),
        start("K-meters", meters=two_meters),
        *(
            read("K-meters", day, index, meter=meter, id=f"K-meters/{meter}/{day}")
            for day, meter, index in (
                ("2024-05-10", "a", 10),
                ("2024-06-10", "a", 20),
                ("2024-06-10", "b", 130),
                ("2024-07-10", "b", 140),
            )
        ),
        start("K-huge"),
        read("K-huge", "2024-05-10", 9_000_000_000_000),
        start("K-blocks", "made-up-blocks"),
        *reads("K-blocks", "2024-05", [30, 40, 35]),
        start("K-versions", TSUYAMA, "2024-08-11"),
        *reads("K-versions", "2024-09", [8, 15, 30]),
        start("K-equipment", terms={"equipment": ["cogeneration", "hot_water_heating"]}),
        event("equipment_changed", "K-equipment", date="2024-05-01", equipment=["hot_water_heating"]),
        start("K-lapsed"),
        *reads("K-lapsed", "2024-05", [30]),
        event("eligibility_lapsed", "K-lapsed", since="2024-04-20", date="2024-05-15"),
        start("K-waived", TSUYAMA, terms={"generator_kw": 2}, eligibility_waived="試験設置（架空）"),
        start("K-unread"),
        end("K-unread", "2024-05-01"),
        start("K-voided"),
        *(
            each
            for name in ("K-misread", "K-moved", "K-transfer", "K-debt", "K-refund", "K-agreed", "K-forgotten")
            for each in (start(name), *reads(name, "2024-05", [30]))
        ),
        end("K-forgotten", "2024-05-10"),
        pay("K-agreed", "2024-06-05", 6583),
        start("K-unused"),
        *reads("K-unused", "2024-05", [30]),
        pay("K-unused", "2024-06-05", 6583),
    ]


def _neighbours():
    def left(name, point):
        return start(name, supply_point=point), read(name, "2024-05-10", 30), end(name, "2024-05-10")

    return [
        *left("N-left", "point-1"),
        start("N-back", day="2024-08-01", supply_point="point-1"),
        *left("N-before", "point-2"),
        start("N-switch", TSUYAMA, "2024-05-11", supply_point="point-2"),
        start("N-first", supply_point="point-3"),
        start("N-second", day="2024-05-01", supply_point="point-3"),
        start("N-owing", customer={"id": "P-2", "name": "架空 次郎"}),
        read("N-owing", "2024-05-10", 30),
        start("N-arrears", day="2024-07-01", customer={"id": "P-2", "name": "架空 次郎"}),
    ]


def _debtors():
    return [
        event("debit_consignor_registered", consignor_code="0000012345", account=account(1, "ミホンガス(カ")),
        *(each for name in ("D-1", "D-2", "D-3") for each in (start(name), *reads(name, "2024-05", [30, 45]))),
        event("debit_mandate_given", "D-1", date="2024-04-11", account=account(11), customer_number="1001"),
        event("debit_mandate_given", "D-2", date="2024-04-11", account=account(12, "かくう きょうこ")),
    ]


def _tariff_files(kept):
    """Writes the bundled files and some new versions, and returns the names of the new."""
    shutil.copytree(ROOT / "tariffs/bundled", kept / "tariffs")
    texts = {f"blocks-{n}": BLOCKS.format(effective=day, yen=170 + n) for n, day in enumerate(_BLOCKS_DAYS)}
    split = 'changeover = { clause = "付則", rule = "split_by_days" }\n'
    for tariff, day, old, new in (
        (HOKKAIDO, "2024-07-01", "percent = 8", "percent = 10"),
        (TSUYAMA, "2024-10-01", "131.23", "135.00"),
        (SHIKOKU, "2024-08-01", "tax = ", f"{split}tax = "),
    ):
        text = (kept / f"tariffs/{tariff}.toml").read_text(encoding="utf-8").partition("\n")[2].replace(old, new)
        texts[f"{tariff}-next"] = "# MADE UP.\n" + re.sub("effective = .*", f"effective = {day}\nmade_up = true", text)
    for name, text in texts.items():
        (kept / f"tariffs/{name}.toml").write_text(text, encoding="utf-8")
    return [f"kept/tariffs/{name}.toml" for name in texts]


_BLOCKS_DAYS = ("2024-01-01", "2024-06-01", "2024-06-15", "2024-06-25")


def play(client):
    """Plays the story on an empty database, leaves its files in `kept/`, and returns the events that it sent."""
    sent, kept, command = [], client.directory / "kept", client.command

    def send(*events):
        command("append", client.write("events.jsonl", list(events)))
        sent.extend(events)

    def run(day):
        command("run", "--through", day)

    command("tariff", "publish", *_tariff_files(kept))
    send(*_cases(), *_large_customers(), *_households(), *_neighbours(), *_debtors())
    for kind, text in IMPORTS.items():
        command("import", kind, client.write(f"kept/{kind}.csv", text))
    run("2015-11-30")  # With no issuer yet.
    issuer = {"name": "見本ガス株式会社（架空）", "registration_number": "T8000000000001", "postal_code": "000-0000"}
    send(
        event("issuer_registered", **issuer, address="見本県見本市中央1-1", payment_instructions="見本銀行（架空）"),
        event("holidays_published", first_year=2100, last_year=2100, days=["2100-01-01", "2100-05-03"]),
        event("subsidy_announced", first_month="2024-06", last_month="2024-06", yen_per_m3="7.5"),
    )
    run("2024-05-10")  # Years late for the cases.

    command("debit", "request", "--date", "2024-05-27", "-o", "request.txt")
    answered = subprocess.check_output(
        ["sh", ROOT / "examples/debit/pretend_bank.sh", client.directory / "request.txt"]
    )
    command("debit", "result", client.write("kept/result.txt", answered))
    (invoice,) = command("invoices", "K-forgotten", "--json").lines
    send(
        pay("K-forgotten", "2024-05-20", invoice["total"], invoice=invoice["number"]),
        event("contract_transferred", "K-transfer", date="2024-05-20", customer={"name": "架空 継子"}),
        read("K-transfer", "2024-06-10", 50),
        pay("K-refund", "2024-05-20", 10_000),
        decide("refund_paid", "K-refund", "2024-06-01", 3417),
        decide("debt_written_off", "K-debt", "2024-06-01", 6583),
        decide("charge_agreed", "K-agreed", "2024-06-06", 100, charge="late_surcharge/2024-05-10"),
        decide("charge_agreed", "K-unused", "2024-06-06", 0, charge="late_surcharge/2024-05-10"),
        read("K-estimate", "2024-06-10", 45),
        void("K-voided/contract_started/2024-04-11"),
    )
    run("2024-06-10")

    command("debit", "request", "--date", "2024-06-20", "-o", "request.txt")
    command("debit", "cancel", 2, "--reason", "never sent (made up)")
    send(
        event("debit_mandate_given", "D-1", date="2024-06-15", account=account(21), customer_number="1001"),
        event("debit_mandate_ended", "D-2", date="2024-06-15"),
        *(
            event("debit_failed", "D-2", date="2024-06-14", amount=100, cause=cause, id=f"D-2/{cause}")
            for cause in ("no_account", "stopped_by_holder", "no_mandate", "stopped_by_company", "other")
        ),
        read("K-estimates", "2024-07-10", 50),
        corrected(read("K-misread", "2024-05-10", 30), index=38),
        corrected(read("K-moved", "2024-05-10", 30), date="2024-05-12"),
        corrected(read("K-debt", "2024-05-10", 30), index=20),
        corrected(read("K-agreed", "2024-05-10", 30), date="2024-05-09"),
        void("K-unused/payment_received/2024-06-05"),
        event("notice_acknowledged", "R-clawback", date="2024-06-20", notice=_lapse_of(client), reason="確認（架空）"),
        read("Y-old-tax", "2024-07-10", 6000),
    )
    command("debit", "request", "--date", "2024-06-27", "-o", "request.txt")
    run("2024-07-31")

    # Facts that come late: a read after its deadline, a read in a settled year, and revised prices.
    statistics = next(each for each in sent if each["id"] == "stats-lng-2024-02")
    send(
        read("K-misread", "2024-06-10", 70),
        corrected(read("Y-twice", "2018-04-10", 18_000), index=18_100),
        corrected(statistics, thousand_yen=int(statistics["thousand_yen"]) + 20_000_000),
        start("K-no-prices", TSUYAMA, "2026-04-11"),
        read("K-no-prices", "2026-05-10", 20),
    )
    run("2024-08-31")
    command("forget", "K-forgotten")
    run(LAST_DAY)
    return sent


def _lapse_of(client):
    return next(each.key for each in client.ledger.attention(as_of="2024-06-20") if each.contract == "R-clawback")
