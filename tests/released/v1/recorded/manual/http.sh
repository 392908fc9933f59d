TOKEN=$(gasledger token create head-office --role operator)
gasledger serve &
API=http://127.0.0.1:${GASLEDGER_PORT:-8000}
curl -fsS --retry 20 --retry-connrefused --retry-delay 1 "$API/readyz"
head -n 1 examples/first-bill.jsonl | curl -fsS -H "Authorization: Bearer $TOKEN" --data-binary @- "$API/v1/events"
curl -fsS -H "Authorization: Bearer $TOKEN" "$API/v1/contracts/C-1001/statement"
kill $! && wait
