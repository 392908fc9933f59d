"""Made-up direct-debit events for the OpenAPI page. They are admissible in this order."""

EXAMPLES: list[dict[str, object]] = [
    {
        "type": "debit_consignor_registered",
        "id": "consignor-1",
        "consignor_code": "0000012345",
        "account": {
            "bank_code": "9999",
            "bank_name": "ミホン",
            "branch_code": "001",
            "branch_name": "ホンテン",
            "account_type": "current",
            "account_number": "0000001",
            "holder": "ミホンガス(カ",
        },
    },
    {
        "type": "debit_mandate_given",
        "id": "C-1001-mandate-1",
        "contract": "C-1001",
        "date": "2024-04-11",
        "customer_number": "1001",
        "account": {
            "bank_code": "9999",
            "branch_code": "002",
            "account_type": "ordinary",
            "account_number": "0012345",
            "holder": "ミホン タロウ",
        },
    },
    {
        "type": "debit_failed",
        "id": "C-1001-debit-2024-05-27",
        "contract": "C-1001",
        "date": "2024-05-27",
        "amount": 6583,
        "cause": "no_funds",
    },
    {"type": "debit_mandate_ended", "id": "C-1001-mandate-1-ended", "contract": "C-1001", "date": "2024-07-01"},
]
