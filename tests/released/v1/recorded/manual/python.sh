python3 - <<'END'
from gasledger import Ledger, Refused, read_events

with Ledger() as ledger:
    ledger.append(read_events("examples/first-bill.jsonl"))
    try:
        ledger.append({"type": "meter_read", "id": "r-3", "contract": "C-1001", "date": "2024-07-10", "index": 7})
    except Refused as refusal:
        print(refusal.faults[0].code)  # backwards
    for charge in ledger.statement("C-1001").charges:
        print(charge.key, charge.amount, charge.pay_by)
    print(ledger.run("2024-06-30").invoices, ledger.verify().checkpoint)
END
