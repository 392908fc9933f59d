"""Made-up receipts and collections for the OpenAPI page. They are admissible in this order."""

_C = {"contract": "C-1001"}
_PAYER = {"name": "ﾐﾎﾝｾｲﾊﾟﾝ(ｶ", "code": "1001"}

_FIELDS: dict[str, dict[str, object]] = {
    "store_codes_registered": {"issuer_code": "912345", "client_code": "01234", "valid_days": 30},
    "collection_policy_set": {"remind_days": 10, "stop_days": 50, "notice_days": [15, 5]},
    "unidentified_receipt_recorded": {"date": "2024-05-28", "amount": 5000, "payer": {"name": "ﾐﾎﾝ ﾊﾅｺ"}},
    "payer_registered": _C | {"date": "2024-04-11", "payer": _PAYER},
    "payment_returned": _C | {"date": "2024-06-28", "payment": "example-payment_received", "reason": "小切手の不渡り"},
    "supply_stopped": _C | {"date": "2024-07-01"},
    "supply_resumed": _C | {"date": "2024-07-03"},
}

EXAMPLES: list[dict[str, object]] = [
    {"type": name, "id": f"example-{name}", **fields} for name, fields in _FIELDS.items()
]
