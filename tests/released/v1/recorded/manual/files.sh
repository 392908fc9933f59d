gasledger import contracts examples/files/contracts.csv
gasledger import reads examples/files/reads.csv --dry-run
gasledger import reads examples/files/reads.csv --json
gasledger statement 000101
gasledger template contracts --guide
gasledger template reads --japanese -o reads-template.xlsx
gasledger template payments > payments-template.csv
gasledger import payments examples/files/payments.csv --skip-bad --rejects rejects.csv
sed 's|,5/6/24,|,2024/6/5,|' rejects.csv > mended.csv
gasledger import payments mended.csv
gasledger journal -o journal.xlsx
gasledger journal -o journal.csv --encoding cp932
