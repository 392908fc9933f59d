gasledger append examples/first-bill.jsonl
gasledger statement C-1001
gasledger explain C-1001 bill/2024-05-10
gasledger statement C-1001 --as-of 2024-05-31 --known-at 11
gasledger outlook C-1001 --as-of 2024-06-30
gasledger simulate - <<'END'
{"type": "meter_read", "id": "try", "contract": "C-1001", "date": "2024-06-10", "index": 1065, "corrects": "C-1001/2024-06-10", "reason": "what if"}
END
gasledger compare C-1001 example-general
