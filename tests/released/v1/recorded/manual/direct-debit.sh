gasledger append examples/debit/events.jsonl
gasledger import mandates examples/debit/mandates.csv
gasledger run --through 2024-05-10
gasledger debit request --date 2024-05-27 --dry-run
gasledger debit request --date 2024-05-27 -o request.txt
gasledger debit list 1
gasledger debit file 1 -o again.txt
cmp request.txt again.txt
sh examples/debit/pretend_bank.sh request.txt > result.txt
gasledger debit result result.txt
gasledger attention
gasledger debit request --date 2024-06-10 -o retry.txt
gasledger debit cancel 2 --reason "never sent"
gasledger debit list
