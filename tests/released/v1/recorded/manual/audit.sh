gasledger append examples/first-bill.jsonl
gasledger run
gasledger verify
gasledger diff C-1001 --from 11
gasledger export ledger.jsonl.gz
gasledger verify ledger.jsonl.gz
GASLEDGER_DATABASE_URL= GASLEDGER_DATA=$PWD/copy gasledger restore ledger.jsonl.gz
