"""The demo's events. Every customer, read and raw-material price here is made up."""

from collections.abc import Iterator
from dataclasses import dataclass

from tariffs.base.months import add_months, month_number, months_through

Event = dict[str, object]

FIRST_MONTH, LAST_MONTH = "2024-05", "2025-09"
LATE_PAYER, LATE_MONTH = "T-400", "2024-08"
MISREAD_CONTRACT, MISREAD_DAY, MISREAD_BY_M3 = "U-500", "2025-01-20", 30
TRANSFER_PAYER, REMINDER_DAY = "Y-100", "2025-10-15"
COLLECTION_POLICY: Event = {
    "type": "collection_policy_set",
    "id": "policy",
    "remind_days": 5,
    "stop_days": 60,
    "notice_days": [15, 5],
}

_LNG_YEN = (98_900, 98_300, 97_100, 95_400, 93_600, 92_800, 93_900, 94_700, 93_500, 92_100, 93_800, 96_900)
_LNG_YEN_LATER = (96_500, 95_600, 91_400, 88_700, 87_000)


@dataclass(frozen=True, slots=True)
class _Customer:
    contract: str
    name: str
    tariff: str
    read_day: int
    monthly_m3: tuple[int, ...]  # January first
    terms: dict[str, object]
    last_month: str = LAST_MONTH


_CUSTOMERS = (
    _Customer(
        "Y-100",
        "見本温泉旅館（架空）",
        "yamato-small-cogeneration",
        10,
        (2_350, 2_280, 2_140, 1_960, 1_820, 1_700, 1_760, 1_850, 1_740, 1_830, 1_990, 2_210),
        {
            "capacity_m3_per_hour": 10,
            "monthly_m3": [3_300, 3_200, 3_100, 2_900, *[2_800] * 8],
            "annual_take_m3": 25_000,
            "equipment": ["cogeneration"],
            "generator_kw": 25,
        },
    ),
    _Customer(
        "H-200",
        "例示製パン株式会社（架空）",
        "hokkaido-time-of-day-a",
        15,
        (4_300, 4_200, 4_050, 3_900, 3_700, 3_600, 3_550, 3_500, 3_650, 3_800, 4_000, 4_250),
        {"capacity_m3_per_hour": 20, "monthly_m3": [4_200, 4_200, 4_000, *[3_700] * 8, 4_200]},
        last_month="2025-07",
    ),
    _Customer(
        "S-300",
        "仮設クリニック（架空）",
        "shikoku-high-utilisation",
        5,
        (1_450, 1_380, 1_120, 860, 790, 940, 1_310, 1_520, 1_260, 880, 910, 1_240),
        {"capacity_m3_per_hour": 15, "equipment": ["air_conditioning", "hot_water_heating"]},
    ),
    _Customer(
        "T-400",
        "津山 花子（架空）",
        "tsuyama-fuel-cell",
        8,
        (86, 81, 70, 55, 41, 30, 17, 14, 22, 38, 57, 76),
        {"equipment": ["fuel_cell"], "generator_kw": "0.7", "dwelling": "residential"},
    ),
    _Customer(
        "U-500",
        "本荘 太郎（架空）",
        "yurihonjo-home-cogeneration",
        20,
        (168, 159, 131, 88, 56, 39, 31, 28, 35, 61, 104, 149),
        {"equipment": ["cogeneration", "hot_water_heating"], "generator_kw": 1, "dwelling": "residential"},
    ),
)

_INCIDENTS: dict[str, list[Event]] = {
    "2025-01": [
        {
            "type": "curtailment_recorded",
            "contract": "H-200",
            "start": "2025-01-09T06:00",
            "end": "2025-01-11T18:00",
            "average_m3_per_hour": 12,
        }
    ],
    "2025-02": [
        {
            "type": "load_recorded",
            "contract": "H-200",
            "date": "2025-02-04",
            "hourly_m3": [5] * 18 + [14] * 3 + [5] * 3,
        },
        {"type": "load_recorded", "contract": "Y-100", "date": "2025-02-06", "hourly_m3": [3] * 7 + [12] + [3] * 16},
    ],
    "2025-07": [
        {"type": "contract_terminated", "contract": "H-200", "date": "2025-07-15", "cause": "customer_request"}
    ],
}


def opening_events() -> Iterator[Event]:
    yield {
        "type": "issuer_registered",
        "id": "issuer",
        "name": "見本ガス株式会社（架空）",
        "registration_number": "T8000000000001",
        "postal_code": "000-0000",
        "address": "見本県見本市中央1-1",
    }
    for month, lng in zip(months_through(FIRST_MONTH, LAST_MONTH), _LNG_YEN + _LNG_YEN_LATER, strict=True):
        window = {"first_month": add_months(month, -5), "last_month": add_months(month, -3)}
        prices = {"lng": lng, "lpg": lng - 2_400, "propane": lng - 3_900}
        yield {"type": "average_prices_published", "id": f"prices-{month}", **window, **prices}
    yield {
        "type": "subsidy_announced",
        "id": "subsidy",
        "first_month": "2025-02",
        "last_month": "2025-03",
        "yen_per_m3": 10,
    }
    for number, customer in enumerate(_CUSTOMERS, 1):
        yield {
            "type": "contract_started",
            "id": f"{customer.contract}/start",
            "contract": customer.contract,
            "customer": {
                "name": customer.name,
                "postal_code": "000-0000",
                "address": f"見本県見本市本町{number}-{number + 2}",
            },
            "supply_point": f"000-0000-{number:04}",
            "tariff": customer.tariff,
            "general_tariff": "example-general",
            "start": f"{add_months(FIRST_MONTH, -1)}-{customer.read_day + 1:02}",
            "meters": [{"id": f"M{number:03}", "index": 0, "digits": 6}],
            "terms": customer.terms,
        }


def _read(customer: _Customer, month: str) -> Event:
    day = f"{month}-{customer.read_day:02}"
    index = sum(customer.monthly_m3[month_number(past) - 1] for past in months_through(FIRST_MONTH, month))
    return {
        "type": "meter_read",
        "id": f"{customer.contract}/{day}",
        "contract": customer.contract,
        "date": day,
        "index": index,
    }


def events_of(month: str) -> Iterator[Event]:
    for customer in _CUSTOMERS:
        if month <= customer.last_month:
            read = _read(customer, month)
            misread = (read["contract"], read["date"]) == (MISREAD_CONTRACT, MISREAD_DAY)
            yield read | {"index": int(str(read["index"])) + MISREAD_BY_M3} if misread else read
    for incident in _INCIDENTS.get(month, ()):
        yield {"id": f"{incident['contract']}/{incident['type']}", **incident}


def correction() -> Event:
    customer = next(customer for customer in _CUSTOMERS if customer.contract == MISREAD_CONTRACT)
    read = _read(customer, MISREAD_DAY[:7])
    return read | {"id": f"{read['id']}/again", "corrects": read["id"], "reason": "指針の読み誤り (misread digit)"}


def bank_statement(invoice: int, total: int) -> str:
    """Return a statement with a transfer that names an invoice, and one from a payer whom nobody knows."""
    return f"取引日,振込依頼人名,入金額\n2025/9/25,{invoice} ﾐﾎﾝｵﾝｾﾝﾘﾖｶﾝ,{total}\n2025/9/26,ﾌﾒｲ ｼﾞﾛｳ,5000\n"
