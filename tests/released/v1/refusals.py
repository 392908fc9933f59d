"""Made-up events and files that the story's ledger refuses, or takes with a warning."""

from tests.released.v1.story import (
    BLOCKS,
    HOKKAIDO,
    SHIKOKU,
    STATISTICS,
    TSUYAMA,
    YAMATO,
    YAMATO_TERMS,
    YURIHONJO,
    account,
    corrected,
    cut,
    decide,
    end,
    event,
    pay,
    read,
    start,
    void,
)

DAY = "2024-07-10"
_READ = read("K-plain", DAY, 80)
_STORED = read("K-plain", "2024-05-10", 30)
_METER = {"id": "m", "index": 0}


def _numbered(*events):
    return [each | {"id": f"try/{number}"} for number, each in enumerate(events, 1)]


MALFORMED = [
    *_numbered(
        *(_READ | {"index": bad} for bad in (-1, "many", "1" * 14, "0." + "1" * 19, None, True, [1])),
        *(_READ | {"date": bad} for bad in ("2024-02-30", "10/7/2024", "1900-01-01", 20240710)),
        *(_READ | {"contract": bad} for bad in ("", " K", "K\n", "K" * 201, 7)),
        *(_READ | {"billing_month": bad} for bad in ("2024-12", "July")),
        *(_READ | {"type": bad} for bad in ("meter_reed", "invoice_issued", 3)),
        _READ | {"indx": 1},
        _READ | {"estimated": "yes"},
        _READ | {"corrects": "x"},
        {"type": "meter_read"},
        {},
        *(pay("K-plain", DAY, bad) for bad in (0, -5, "100", 1.5, 10**14)),
        *(start("X", customer=bad) for bad in ({"name": " "}, {"name": "a\0"}, {"name": "a" * 2001}, "me")),
        *(start("X", meters=bad) for bad in ([], [_METER, _METER], [{"id": "m", "index": 100, "digits": 2}], "m")),
        *(start("X", terms=bad) for bad in ({"monthly_m3": [1]}, {"equipment": ["oven"]}, {"calorific_mj": 0})),
        start("X", first_year_ends="2023-01"),
        end("K-plain", DAY, "boredom"),
        end("K-plain", DAY, successor="K-plain"),
        event("eligibility_lapsed", "K-plain", date=DAY, since="2024-08-01"),
        event("load_recorded", "K-plain", date=DAY),
        event("load_recorded", "K-plain", date=DAY, day_m3=1, peak_time_m3=2),
        cut("K-plain", "2024-07-02T00:00", "2024-07-01T00:00"),
        cut("K-plain", "noon", "2024-07-01T00:00"),
        *(decide("charge_agreed", "K-plain", DAY, 0, charge=bad) for bad in ("bill/2024-05-10", "that one")),
        *(
            event("debit_mandate_given", "D-1", date=DAY, account=account(1) | bad)
            for bad in ({"holder": "架空"}, {"holder": "ア" * 201}, {"bank_code": "12"})
        ),
        event("debit_failed", "D-1", date=DAY, amount=1, cause="other", request=1),
        event("trade_statistics_published", month="2013-01", commodity="lng", tonnes=1, thousand_yen=0),
        event("average_prices_published", first_month="2013-01", last_month="2013-02", lng=1),
        event("average_prices_published", first_month="2013-01", last_month="2013-03"),
        event("subsidy_announced", first_month="2013-03", last_month="2013-01", yen_per_m3=1),
        event("holidays_published", first_year=2102, last_year=2101, days=["2101-01-01"]),
        event("holidays_published", first_year=2101, last_year=2101, days=["2102-01-01"]),
        event("holidays_published", first_year=2101, last_year=2102, days=["2101-01-01"]),
        *(event("issuer_registered", name="架空", registration_number=bad) for bad in ("1", "T1000000000001")),
    ),
    _READ | {"id": "ledger:mine"},
    [],
]

UNTRUE = _numbered(
    read("K-plain", DAY, 7),
    read("K-plian", DAY, 7),
    read("K-dial", DAY, 10_000),
    read("T-meter", "2021-05-08", 1, meter="no-such"),
    read("K-meters", "2024-08-10", 200),
    read("K-refund", "2199-01-01", 40),
    read("K-transfer", "2024-01-01", 0),
    read("N-left", DAY, 40),
    read("K-lapsed", "2024-05-10", 31),
    read("K-estimate", "2024-06-01", 500),
    read("K-replaced", DAY, 15),
    event("meter_replaced", "D-3", date=DAY, final_index=1, new_meter={"id": "n", "index": 0}),
    start("N-first"),
    *(event("meter_replaced", "K-blocks", date="2024-08-01", final_index=n, new_meter=_METER) for n in (200, 201)),
    read("K-meters", DAY, 30, meter="a", billing_month="2024-08"),
    read("K-meters", DAY, 140, meter="b", billing_month="2024-06"),
    end("N-before", "2024-05-10", "unavoidable"),
    start("X-1", "yamato"),
    start("X-2", "高稼働型契約", general_tariff="general"),
    start("X-3", YAMATO),
    start("X-4", YAMATO, terms=YAMATO_TERMS | {"annual_take_m3": 1, "equipment": [], "accepts_curtailment": False}),
    start("X-5", TSUYAMA, terms={"generator_kw": 2, "dwelling": "other", "equipment": ["cogeneration"]}),
    start("X-6", HOKKAIDO, terms={"rated_input_kw": 9, "peak_time_percent": 30, "monthly_m3": [900] + [1] * 11}),
    start("X-7", SHIKOKU, terms={"capacity_m3_per_hour": 5, "monthly_m3": [10] * 12}),
    start("X-8", terms={"dwelling": "mixed_use", "meter_m3_per_hour": 16}),
    event("contract_changed", "Y-both", effective="2017-06-20", terms={"capacity_m3_per_hour": 12}),
    cut("H-split", "2024-06-30T00:00", "2024-06-30T05:00", 99),
    cut("H-bills", "2014-06-30T00:00", "2014-06-30T05:00"),
    cut("H-cap", "2199-06-30T00:00", "2199-06-30T05:00"),
    pay("D-1", DAY, 100, invoice=1),
    event("load_recorded", "Y-twice", date="2017-06-01", max_hourly_m3=8),
    event("eligibility_lapsed", "K-lapsed", since="2024-04-21", date="2024-05-15"),
    event("equipment_changed", "K-equipment", date="2024-05-01", equipment=[]),
    event("contract_transferred", "K-transfer", date="2024-05-20", customer={"name": "架空 別人"}),
    decide("debt_written_off", "N-owing", DAY, 999_999),
    decide("charge_agreed", "Y-higher", DAY, 1, charge="take_shortfall/2018-04-11"),
    decide("charge_agreed", "Y-cut", DAY, 99_999_999, charge="take_shortfall/2018-04-10"),
    decide("charge_agreed", "Y-left", "2018-01-01", 1, charge="termination/2018-02-20"),
    decide("charge_agreed", "Y-no-take", DAY, -1, charge="take_shortfall/2018-04-10"),
    decide("charge_agreed", "K-agreed", "2024-06-06", 1, charge="late_surcharge/2024-05-10"),
)

BAD_LINKS = _numbered(
    void("nothing"),
    void("ledger:run/935/2015-11-30"),
    void("void/K-voided/contract_started/2024-04-11"),
    void("K-misread/meter_read/2024-05-10"),
    void("D-2/contract_started/2024-04-11"),
    corrected(_STORED, corrects="K-plain/payment_received/2024-05-20"),
    corrected(read("K-dial", DAY, 50), corrects="nothing"),
    corrected(read("K-debt", DAY, 50), corrects="try/8"),
    event("subsidy_announced", first_month="2013-01", last_month="2013-01", yen_per_m3=1, corrects="no", reason="x"),
)

SHARED = _numbered(
    event("trade_statistics_published", month="2024-01", commodity="lng", tonnes=1, thousand_yen=1),
    event("average_prices_published", first_month="2014-01", last_month="2014-03", lng=1),
    event("subsidy_announced", first_month="2024-06", last_month="2024-06", yen_per_m3=1),
    event("calorific_value_changed", tariff=HOKKAIDO, date="2016-03-01", old_mj=1, new_mj=2),
    event("calorific_value_changed", tariff="hokkaido", date="2016-03-01", old_mj=1, new_mj=2),
)

CONFLICTING = [_STORED | {"index": 31}, _READ, _READ | {"index": 81}]

DOUBTFUL = _numbered(
    read("K-plain", DAY, 9000),
    read("H-cap", "2023-01-15", 900_000),
    read("N-first", "2024-05-10", 9000),
    event("load_recorded", "H-split", date=DAY, peak_time_m3=5),
    end("H-bills", "2016-02-15", successor="H-next"),
    cut("K-dial", "2024-05-01T00:00", "2024-05-01T05:00"),
    start("X-1", YAMATO, terms=YAMATO_TERMS | {"generator_kw": 1}),
    decide("refund_paid", "K-refund", DAY, 5000),
    event("contract_changed", "S-split", effective="2024-09-11", terms={"capacity_m3_per_hour": 30}),
)

EVENT_FILES = {
    "malformed": MALFORMED,
    "untrue": UNTRUE,
    "bad-links": BAD_LINKS,
    "shared": SHARED,
    "conflicting": CONFLICTING,
    "doubtful": DOUBTFUL,
    "not-json": b'{"type": \n{"a": 1, "a": 2}\n' + b"[" * 20 + b"]" * 20 + b'\n{"a": NaN}\n\xff\xfe\xfd\n',
}

_READS = "contract,date,index\n"
# By the kind of import and a name for the file.
TABLES = {
    ("reads", "cells"): "契約番号,検針日,指針,推定,請求月,検針員\n"
    + "".join(f"K-plain,{day},80,,,\n" for day in ("3/4/24", "3/4/2024", "2月10日", "2024/2/30", "soon", "2199/1/1"))
    + "".join(f"K-plain,{DAY},{index},,,\n" for index in ('"1,23"', "▲500", "1.2E+05", "5 kg", "", "#N/A", "1,234,,"))
    + f"K-plain,{DAY},80,maybe,Feb-24,\n1.23457E+16,{DAY},80,,,\n101,{DAY},80,,,\n合計,,900,,,\n※ 架空\n",
    ("reads", "untrue"): _READS + f"K-plain,{DAY},7\n000101,2024/5/10,31\n101,{DAY},80\n",
    ("reads", "doubtful"): _READS + f"K-plain,{DAY},9000\n",
    ("reads", "odd"): _READS + "K-plain,令和1年1月1日,80,,x\nK-\ufffd,2024/7/10,80\n",
    ("reads", "empty"): "",
    ("reads", "no-rows"): _READS,
    ("reads", "no-headings"): "a,b\n1,2\n",
    ("reads", "lacking"): "contract,date,指針(前回)\nK-plain,2024/7/10,1\n",
    ("reads", "twice"): "contract,契約番号,date,index\n",
    ("reads", "quote"): _READS + 'K-plain,"2024/7/10,80\n',
    ("reads", "binary"): b"\x00\x01\x02\xff" * 20,
    ("reads", "zip"): b"PK\x03\x04" + b"\x00" * 40,
    ("payments", "cells"): "contract,date,amount,reference\n"
    + f"K-plain,{DAY},1.234,\nK-plain,{DAY},-5,\nK-plain,{DAY},5,A\nK-plain,{DAY},6,A\n000101,2024/5/21,9,R1\n",
    ("payments", "thousands"): f"単位：千円\ncontract,date,amount\nK-plain,{DAY},5\n",
    ("payments", "doubtful"): "contract,date,amount\nK-plain,2024/5/20,6583\n",
    ("contracts", "cells"): "contract,name,tariff,start,meter,index,meter_2,equipment,dwelling\n"
    + f"X-1,架空,nothing,{DAY},m,0,,,\nX-2,架空,{YURIHONJO},{DAY},m,0,n,oven,tent\nX-3,,{YAMATO},{DAY},m,0,,,\n",
    ("load", "hours"): f"contract,date,0時,1時\nH-split,{DAY},1,2\n",
    ("load", "nothing"): f"contract,date\nH-split,{DAY}\n",
    ("average-prices", "cells"): "first_month,last_month,lng\n2013/1,2013/2,5\n2013/4,2013/6,\n2014/1,2014/3,1\n",
    ("holidays", "incomplete"): "date,name\n2024/1/1,元日\n",
    ("holidays", "changed"): "date\n" + "".join(f"2090/{m}/{d}\n" for m in range(1, 13) for d in (1, 23)),
    ("mandates", "cells"): "契約番号,振替開始日,金融機関コード,支店コード,預金種目,口座番号,口座名義\n"
    + f"D-1,{DAY},99999,1,貯蓄,12345678,架空\n",
    ("trade-statistics", "revised"): STATISTICS + "2014/01,9,5000,530000,1000,90000\n",
    ("trade-statistics", "cells"): STATISTICS + "2014/02,9,many,530000,1000,90000\n",
    ("trade-statistics", "month"): STATISTICS + "Feb-14,9,5000,530000,1000,90000\n",
    ("trade-statistics", "short"): STATISTICS + "2014/02,9,5000\n",
    ("trade-statistics", "other"): _READS,
}


def _edited(edit):
    """Makes a bad result file from the story's good one, whose records `edit` is given."""
    return lambda directory: b"".join(edit((directory / "result.txt").read_bytes().splitlines(keepends=True)))


def _put(record, place, text):
    return _edited(
        lambda rows: [
            row[:place] + text + row[place + len(text) :] if n == record else row for n, row in enumerate(rows)
        ]
    )


BANK_RESULTS = {
    "cut-short": _edited(lambda rows: rows[:-1]),
    "no-trailer": _edited(lambda rows: rows[:-2] + rows[-1:]),
    "a-row-less": _edited(lambda rows: rows[:1] + rows[2:]),
    "short-record": _edited(lambda rows: [rows[0], rows[1][20:], *rows[2:]]),
    "type": _put(0, 1, b"21"),
    "consignor": _put(0, 4, b"9"),
    "letters": _put(1, 80, b"X"),
    "account": _put(1, 43, b"7"),
    "code": _put(1, 111, b"7"),
    "cause": _put(3, 111, b"2"),
}

_TARIFF = BLOCKS.format(effective="2024-01-01", yen=199)
TARIFF_FILES = {
    "other": _TARIFF,
    "not-toml": "id = ",
    "not-utf-8": _TARIFF.encode("cp932"),
    "fields": _TARIFF.replace("percent = 10", "percent = 0.1").replace("up_to = 20,", "").replace("08-15", "15-08"),
    "needs": _TARIFF.replace('"fixed"', '"flow"') + '[penalties]\ntake_shortfall = { clause = "6" }\n',
}
