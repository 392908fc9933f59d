"""Rows that the ledger has already, or that are like those it has."""

from tests.support.events import corrected, pay, void
from tests.support.imports import counts, stored, write


def test_another_index_is_refused_until_the_first_is_voided(cli, ledger, two_contracts, tmp_path):
    warned = cli("import", "reads", write(tmp_path / "a.csv", "契約番号,検針日,指針", "007,2024/5/10,30000"))
    assert "warning: " in warned.err and ":2: 指針: gives 30,000 m³" in warned.err
    again = write(tmp_path / "b.csv", "契約番号,検針日,指針", "007,2024/5/10,30")
    assert "different reads of one meter" in cli("import", "reads", again, status=1).err
    ledger.append(void(next(ledger.events(types=["meter_read"])).event))
    assert counts(cli("import", "reads", again, "--json")) == (1, 0)


def test_payments_reordered_and_cumulative(cli, ledger, two_contracts, tmp_path):
    twice, other = "007,2024/5/27,1000", "C-2,2024/5/27,1000"

    def imported(*rows):
        return counts(cli("import", "payments", write(tmp_path / "p.csv", "contract,date,amount", *rows), "--json"))

    assert imported(twice, other, twice) == (3, 0)
    assert imported(other, twice, twice) == (0, 3)
    assert imported(twice, twice, other, twice, "007,2024/5/28,1000") == (2, 3)
    assert stored(ledger, "payment_received", "contract", "date").count(("007", "2024-05-27")) == 3


def test_references_tell_payments_apart_across_files(cli, two_contracts, tmp_path):
    def imported(row, status=0):
        path = write(tmp_path / "p.csv", "契約番号,入金日,入金額,入金番号", row)
        return cli("import", "payments", path, "--json", status=status)

    assert counts(imported("007,2024/5/27,1000,A1")) == (1, 0)
    assert counts(second := imported("007,2024/5/27,1000,A2")) == (1, 0) and second.err == ""
    assert counts(imported("007,2024/5/27,1000,A1")) == (0, 1)
    assert ":2: 入金番号: names another payment" in imported("007,2024/5/27,1500,A1", status=1).err


def test_a_payment_that_also_came_by_another_way_gets_a_warning(cli, ledger, two_contracts, tmp_path):
    ledger.append(pay("2024-05-27", 1000, "007"))
    path = write(tmp_path / "p.csv", "contract,date,amount", "007,2024/5/27,1000")
    assert [warning["code"] for warning in cli("import", "payments", path, "--json").json["warnings"]] == [
        "possible_repeat"
    ]


def test_only_an_effective_payment_is_warned_of(ledger, two_contracts, tmp_path):
    path = write(tmp_path / "p.csv", "contract,date,amount", "007,2024/5/27,1000")

    def warnings_after(*events):
        ledger.append(events)
        return [warning.code for warning in ledger.import_table("payments", path, dry_run=True).warnings]

    payment, other = pay("2024-05-27", 1000, "007"), pay("2024-05-28", 5, "007")
    assert warnings_after(payment, other, mistake := void(payment)) == []
    # The void was meant for the other payment, so the first is effective again.
    assert warnings_after(corrected(mistake, event=other["id"])) == ["possible_repeat"]
    assert warnings_after(corrected(payment, amount=999)) == []
