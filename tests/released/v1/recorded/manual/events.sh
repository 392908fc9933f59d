gasledger append examples/first-bill.jsonl --dry-run
gasledger append examples/first-bill.jsonl --json
gasledger events --contract C-1001 --type meter_read
gasledger append - <<'END'
{"type": "meter_read", "id": "C-1001/2024-05-10/2", "contract": "C-1001", "date": "2024-05-10", "index": 1032, "corrects": "C-1001/2024-05-10", "reason": "misread"}
END
