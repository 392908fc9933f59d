gasledger tariff list
gasledger tariff show tsuyama-fuel-cell > next.toml
sed -i.old 's/^effective = .*/effective = 2026-04-01/; s/unit_yen = 131.23/unit_yen = 135.00/' next.toml
gasledger tariff check next.toml
gasledger tariff publish next.toml
gasledger append - <<'END'
{"type": "average_prices_published", "id": "prices/2024-05", "first_month": "2023-12", "last_month": "2024-02", "lng": 98000, "lpg": 91000, "propane": 90000}
END
gasledger append examples/subsidies.jsonl
gasledger prices tsuyama-fuel-cell 2024-05
