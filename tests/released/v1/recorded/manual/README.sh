make demo    # installs into .venv, and bills a made-up story on five real tariffs
make test
. .venv/bin/activate
gasledger append - <<'END'
{"type": "contract_started", "id": "start-1", "contract": "C-1", "customer": {"name": "見本 太郎"}, "tariff": "yurihonjo-home-cogeneration", "start": "2024-04-11", "meters": [{"id": "M-1", "index": 1000}]}
{"type": "meter_read", "id": "read-1", "contract": "C-1", "date": "2024-05-10", "index": 1030}
END
gasledger statement C-1                  # 6,583 yen, due by 30 May
gasledger explain C-1 bill/2024-05-10    # each step, with its clause
gasledger run                            # issues invoice 1, and warns that 2024 is long past
