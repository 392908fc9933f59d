gasledger append examples/first-bill.jsonl
gasledger run --through 2024-06-30 --dry-run
gasledger run --through 2024-06-30
gasledger invoices --from 2024-06-01 --min 5000 --customer 見本
gasledger journal -o journal.xlsx
gasledger trial-balance --as-of 2024-05-31
gasledger receivables --as-of 2024-07-31 -o receivables.csv
