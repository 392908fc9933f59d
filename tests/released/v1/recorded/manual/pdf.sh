gasledger append - <<'END'
{"type": "issuer_registered", "id": "issuer", "name": "見本ガス株式会社（架空）", "registration_number": "T8000000000001", "address": "見本県見本市中央1-1", "payment_instructions": "お振込先：見本銀行 本店 普通 0000000"}
END
gasledger append examples/first-bill.jsonl
gasledger run --through 2024-06-10
gasledger pdf 2 -o invoice.pdf
gasledger pdf --month 2024-06 -o june
ls june/invoice-00000002.pdf
