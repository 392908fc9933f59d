import random

from tests.support.events import HOKKAIDO, averages, corrected, end, event, pay, read, reads, start


def balances(cli, *flags):
    return {each["account"]: each["balance"] for each in cli("trial-balance", "--json", *flags).lines}


def test_the_books_show_sales_tax_interest_subsidy_and_money(ledger, cli):
    subsidy = event("subsidy_announced", None, first_month="2024-05", last_month="2024-05", yen_per_m3=10)
    contract = start(HOKKAIDO, terms={"capacity_m3_per_hour": 10})
    payment = pay("2024-07-10", 20_000)
    ledger.append([contract, *reads("2024-05", [100, 0, 0, 0]), subsidy, *averages("2024-05", "2024-08", lng=66_000)])
    known = ledger.append(payment).position
    ledger.append(
        [corrected(payment, amount=23_505), event("debt_written_off", date="2024-08-20", amount=850, reason="small")]
    )
    ledger.run("2024-08-31")
    # 14,850 + 86.55 × 100 = 23,505, with 1,741 of tax, then 14,850 thrice; 21,764 × 30 days × 0.0274% = 178.
    assert balances(cli) == {
        "cash": 23_505,
        "receivables": 3 * 14_850 + 178 - 850,
        "subsidy_receivable": 1_000,
        "consumption_tax": -1_741 - 3 * 1_100,
        "sales:bill": -21_764 - 3 * 13_750,
        "interest": -178,
        "subsidy_income": -1_000,
        "write_offs": 850,
    }
    assert balances(cli, "--as-of", "2024-05-31")["receivables"] == 23_505
    assert balances(cli, "--known-at", known) == {"cash": 20_000, "receivables": -20_000}
    (aged,) = cli("receivables", "--as-of", "2024-08-31", "--json").lines
    assert (aged["days_31_60"], aged["days_1_30"], aged["not_due"], aged["total"]) == (14_000, 14_850, 15_028, 43_878)


def test_attention_lists_each_thing_with_what_clears_it(ledger):
    place = {"supply_point": "P-1", "customer": {"name": "見本", "id": "K"}}
    ledger.append([start(contract="OLD", **place), read("2024-05-10", 30, "OLD"), end("2024-05-10", contract="OLD")])
    ledger.append(
        [start(day="2024-09-01", contract="NEW", **place), start(HOKKAIDO, terms={"capacity_m3_per_hour": 1})]
    )
    ledger.append([read("2024-05-10", 5), end("2024-05-20")])
    found = list(ledger.attention())
    assert found == list(ledger.attention(known_at=ledger.position()))
    assert [(each.contract, each.reason) for each in found] == [
        ("C", "prices_missing"),
        ("C", "read_overdue"),
        ("NEW", "arrears"),
        ("NEW", "read_overdue"),
        ("NEW", "reapplication"),
    ]
    assert found[1].remedy == "a meter_read on 2024-05-20"
    decided = event("notice_acknowledged", "NEW", date="2024-09-01", notice=found[-1].key, reason="rebuilding")
    ledger.append([*averages("2024-05"), read("2024-05-20", 5), pay("2024-05-30", 6_583, "OLD"), decided])
    assert [(each.contract, each.reason) for each in ledger.attention()] == [("NEW", "read_overdue")]


def test_notices_that_span_contracts_follow_every_change_to_either(ledger, monkeypatch):
    monkeypatch.setattr("ledger.spool.ROWS_IN_MEMORY", 4)
    rng, starts, reasons = random.Random(1), {}, set()
    for step in range(60):
        name, month = f"N{rng.randrange(12)}", f"2024-{rng.randrange(4, 10):02}"
        who = {"supply_point": rng.choice("PQR"), "customer": {"name": "見本", "id": rng.choice("KLM")}}
        if name not in starts:
            starts[name] = start(day=f"{month}-01", contract=name, **who)
            ledger.append([starts[name], read(f"{month}-28", 30, name)])
            if rng.random() < 0.5:
                ledger.append(end(f"{month}-28", contract=name))
        elif rng.random() < 0.1:
            ledger.append(pay("2024-12-01", 9_000, name))
        else:
            starts[name] = corrected(starts[name], **who)
            ledger.append(starts[name])
        if step % 7 == 0:
            ledger.run("2024-04-30")
        found = list(ledger.attention())
        assert found == list(ledger.attention(known_at=ledger.position()))
        reasons.update(each.reason for each in found)
    assert reasons >= {"arrears", "reapplication"}
