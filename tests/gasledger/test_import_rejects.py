"""Storing the good rows of a table, and mending the others."""

import pytest

from gasledger import BadInput
from tests.support.events import start
from tests.support.imports import counts, stored, write


@pytest.mark.parametrize(
    ("bad", "wrong", "right"), [("007,5/27/24,1000", "5/27/24", "2024/5/27"), ("O07,2024/5/27,1000", "O07", "007")]
)
def test_a_mended_payment_is_not_merged_with_its_equal(cli, ledger, two_contracts, tmp_path, bad, wrong, right):
    path = write(
        tmp_path / "p.csv", "契約番号,入金日,入金額", bad, "007,2024/5/27,1000", "C-2,2024/5/20,5", encoding="cp932"
    )
    first = cli("import", "payments", path, "--skip-bad", "--json").json
    rejects = tmp_path / "p.rejects.csv"
    assert (first["appended"], first["rejected"], first["rejects"]) == (2, 1, str(rejects))
    # Rejected a second time, it still knows of its equal.
    rejects = tmp_path / cli("import", "payments", rejects, "--skip-bad", "--json").json["rejects"]
    assert rejects.name == "p.rejects-2.csv"
    for mended, expected in ((rejects, (1, 0)), (rejects, (0, 1)), (path, (0, 3))):
        mended.write_bytes(mended.read_bytes().replace(wrong.encode(), right.encode()))
        assert counts(cli("import", "payments", mended, "--json")) == expected
    assert stored(ledger, "payment_received", "contract", "amount").count(("007", 1000)) == 2


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_skip_bad_stores_the_rest_and_loses_nothing(cli, ledger, two_contracts, tmp_path, ending):
    rows = [
        "007,2024/5/10,30,",
        "C-2,2024/5/10,11,",
        "C-2,2024/5/10,12,",
        "NEW,2024/5/10,9,=1+1",
        "007,2024/6/10,1,060,",
    ]
    path, rejects = write(tmp_path / "r.csv", "contract,date,index,memo", *rows), tmp_path / f"bad.{ending}"
    arguments = "import", "reads", path, "--skip-bad", "--rejects", rejects, "--json"
    assert cli(*arguments, "--dry-run").json["rejected"] == 4
    assert not rejects.exists()
    assert [fault["line"] for fault in cli(*arguments).json["faults"]] == [3, 4, 5, 6]
    assert stored(ledger, "meter_read", "contract", "index") == [("007", "30")]
    ledger.append(start(contract="NEW"))
    again = cli("import", "reads", rejects, "--skip-bad", "--rejects", tmp_path / "left.csv", "--json").json
    assert (again["appended"], again["rejected"]) == (1, 3)
    assert stored(ledger, "meter_read", "contract", "index") == [("007", "30"), ("NEW", "9")]


def test_nothing_is_stored_if_the_rejects_cannot_be_written(cli, ledger, two_contracts, tmp_path):
    path = write(tmp_path / "r.csv", "contract,date,index", "007,2024/5/10,30", "007,?,40")
    assert (
        "cannot write" in cli("import", "reads", path, "--skip-bad", "--rejects", tmp_path / "no/r.csv", status=1).err
    )
    assert stored(ledger, "meter_read") == []


def test_a_program_gets_what_was_left_out_and_passed_over(ledger, tmp_path):
    ledger.append(start())
    path = write(tmp_path / "p.csv", "contract,date,amount,memo", "C,2024/5/20,3000,", "C,5/6/24,100,")
    trial = ledger.import_table("payments", str(path), skip_bad=True, dry_run=True)
    assert (trial.appended, trial.rejected, trial.rejects) == (1, 1, None)
    imported = ledger.import_table("payments", path, skip_bad=True)
    assert (imported.appended, imported.rejects) == (1, str(tmp_path / "p.rejects.csv"))
    assert [(fault.line, fault.field) for fault in (*imported.passed_over, *imported.faults)] == [
        (1, "memo"),
        (3, "date"),
    ]
    with pytest.raises(BadInput, match="did you mean"):
        ledger.import_table("payment", path)
    with pytest.raises(BadInput, match="goes with"):
        ledger.import_table("payments", path, rejects=tmp_path / "r.csv")


def test_a_rejects_file_in_japanese_is_mended_and_imported_in_english(cli, ledger, tmp_path, monkeypatch):
    ledger.append(start())
    path, rejects = write(tmp_path / "p.csv", "contract,date,amount", "C,2024/5/20,"), tmp_path / "p.rejects.csv"
    monkeypatch.setenv("GASLEDGER_LANG", "ja")
    assert "1行を除外しました" in cli("import", "payments", path, "--skip-bad").err
    top, row = rejects.read_text(encoding="utf-8-sig").splitlines()
    assert row.startswith("2,amount：")
    monkeypatch.delenv("GASLEDGER_LANG")
    mended = cli("import", "payments", write(rejects, top, f"{row}3000"), "--json")
    assert (mended.json["appended"], mended.err) == (1, "")
