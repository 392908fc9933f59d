"""A made-up example of each type of event, for the OpenAPI page. Sent in this order to a new ledger, all are taken."""

from gasledger.http import debit_examples, money_examples

_C = {"contract": "C-1001"}
_TERMS = {"capacity_m3_per_hour": 20, "monthly_m3": [4200, 4200, 4000, *[3700] * 8, 4200]}
_TARIFF = {
    "id": "sample-flat",
    "name": "見本契約（架空）",
    "company": "見本ガス",
    "made_up": True,
    "effective": "2024-04-01",
    "tax": {"clause": "3", "percent": 10},
    "basic": [{"clause": "別表1", "kind": "fixed", "yen": "1100"}],
    "volume": {"clause": "別表2", "rates": [{"clause": "別表2", "unit_yen": "150.25"}]},
    "payment": {"clause": "7", "days": 30},
}

_FIELDS: dict[str, dict[str, object]] = {
    "contract_started": _C
    | {
        "customer": {"name": "見本製パン（架空）", "address": "見本県見本市1-1"},
        "tariff": "hokkaido-time-of-day-a",
        "general_tariff": "example-general",
        "start": "2024-04-11",
        "meters": [{"id": "M-1", "index": 1000, "digits": 6}],
        "terms": _TERMS,
    },
    "average_prices_published": {
        "first_month": "2023-12",
        "last_month": "2024-02",
        "lng": 98000,
        "lpg": 91000,
        "propane": 90000,
    },
    "price_confirmed": {"commodity": "lng", "month": "2024-05", "yen_per_tonne": 98000, "reason": "as published"},
    "trade_statistics_published": {
        "month": "2024-03",
        "commodity": "lng",
        "tonnes": 5500000,
        "thousand_yen": 520000000,
    },
    "subsidy_announced": {"first_month": "2023-10", "last_month": "2024-05", "yen_per_m3": 15},
    "tariff_published": {"tariff": _TARIFF},
    "blended_average_published": {"tariff": "example-general", "month": "2024-07", "yen_per_tonne": 93480},
    "unit_prices_published": {
        "tariff": "sample-flat",
        "month": "2024-07",
        "unit_prices": ["152.35"],
        "subsidy_deducted": 0,
    },
    "holidays_published": {"first_year": 2100, "last_year": 2100, "days": ["2100-01-01", "2100-02-11"]},
    "issuer_registered": {"name": "見本ガス株式会社（架空）", "registration_number": "T8000000000001"},
    "calorific_value_changed": {"tariff": "sample-flat", "date": "2024-10-01", "old_mj": 45, "new_mj": "44.4"},
    "rules_adopted": {"edition": 2, "effective": "2099-01-01"},
    "meter_read": _C | {"date": "2024-05-10", "index": 4700},
    "load_recorded": _C | {"date": "2024-05-01", "hourly_m3": [5] * 24},
    "supply_interrupted": _C | {"date": "2024-05-03", "resumed": "2024-05-07"},
    "curtailment_recorded": _C
    | {"start": "2024-05-02T06:00:00+09:00", "end": "2024-05-02T18:00:00+09:00", "average_m3_per_hour": 8},
    "contract_changed": _C | {"effective": "2024-05-11", "terms": {"capacity_m3_per_hour": 18}},
    "equipment_changed": _C | {"date": "2024-05-15", "equipment": ["air_conditioning"]},
    "meter_replaced": _C
    | {"date": "2024-05-20", "final_index": 5900, "new_meter": {"id": "M-2", "index": 0, "digits": 6}},
    "meter_added": _C | {"date": "2024-05-21", "meter": {"id": "M-3", "index": 0, "digits": 4}},
    "meter_removed": _C | {"date": "2024-05-24", "meter": "M-3", "final_index": 12},
    "usage_agreed": _C | {"date": "2024-05-10", "usage_m3": 3500, "reason": "an allowance for a leak"},
    "contract_transferred": _C | {"date": "2024-05-25", "customer": {"name": "見本フーズ（架空）"}},
    "customer_updated": _C
    | {
        "date": "2024-05-26",
        "customer": {
            "name": "見本フーズ（架空）",
            "address": "見本県見本市1-1",
            "mailing": {"name": "見本フーズ本社（架空）", "postal_code": "000-0000", "address": "見本県見本市中央2-2"},
        },
    },
    "charge_agreed": _C
    | {"date": "2024-05-26", "charge": "termination/2024-05-10", "amount": 0, "reason": "the oven was replaced"},
    "charge_raised": _C | {"date": "2024-05-26", "amount": 3300, "tax_percent": 10, "description": "警報器の取付け"},
    "period_closed": {"month": "2013-03"},
    "invoice_numbering_set": {"next_number": 52001},
    "balance_brought_forward": _C
    | {"date": "2024-04-10", "amount": 412300, "pay_by": "2024-05-10", "reference": "51877"},
    "payment_received": _C | {"date": "2024-05-31", "amount": 100000},
    "debt_written_off": _C | {"date": "2024-06-01", "amount": 500, "reason": "a bank fee deducted by the customer"},
    "refund_paid": _C | {"date": "2024-06-02", "amount": 1000, "reason": "sent by mistake"},
    "event_voided": {"event": "example-refund_paid", "reason": "entered on the wrong contract"},
    "eligibility_lapsed": _C | {"since": "2024-05-20", "date": "2024-06-03"},
    "notice_acknowledged": _C
    | {"date": "2024-06-04", "notice": "eligibility_lapsed/2024-06-03", "reason": "to end next month"},
}
_MOVED: dict[str, object] = {
    "type": "issuer_registered",
    "id": "example-issuer_moved",
    **_FIELDS["issuer_registered"],
    "address": "見本県見本市2-2",
}
_ACKNOWLEDGED: dict[str, object] = {
    "type": "change_acknowledged",
    "id": "example-change_acknowledged",
    "change": _MOVED["id"],
    "reason": "the head office has moved",
}
_LAST: dict[str, object] = {
    "type": "contract_terminated",
    "id": "example-contract_terminated",
    **_C,
    "date": "2024-07-10",
    "cause": "unavoidable",
}

EXAMPLES: list[dict[str, object]] = [
    *({"type": name, "id": f"example-{name}", **fields} for name, fields in _FIELDS.items()),
    *debit_examples.EXAMPLES,
    *money_examples.EXAMPLES,
    _MOVED,
    _ACKNOWLEDGED,
    _LAST,
]
