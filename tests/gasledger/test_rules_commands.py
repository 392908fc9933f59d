"""Showing and adopting an edition of the rules, on each front end. A new ledger is on edition 2."""

from datetime import date

LATE_RUN = "late_run_moves_deadline"


def test_the_command_line_shows_and_adopts(cli, ledger):
    position, adopt = ledger.position(), ("rules", "adopt", 1, "--effective", "2024-06-01")
    assert "Edition 2 of the rules applies" in cli("rules").out
    assert f"off: {LATE_RUN}" in cli(*adopt, "--dry-run").out
    assert ledger.position() == position
    assert cli(*adopt, "--json").json["position"] == position + 1
    assert cli(*adopt).out.startswith("Edition 1 was adopted from 2024-06-01 already.")
    assert [cli("rules", "--as-of", day, "--json").json["edition"] for day in ("2024-05-31", "2024-06-01")] == [2, 1]
    assert "edition" in cli("rules", "adopt", 99, "--effective", "2024-07-01", status=1).err
    cli("rules", "adopt", 2, status=2)
    cli("rules", "--json", *adopt[1:], status=2)


def test_migrate_says_how_to_adopt_and_does_not(cli, ledger):
    assert cli("migrate").err == ""
    position = ledger.adopt_rules(1, "2024-06-01").position
    advised = cli("migrate").err.rpartition("gasledger ")[2].split()
    assert (advised[:4], ledger.position()) == (["rules", "adopt", "2", "--effective"], position)
    cli(*advised)
    assert (ledger.rules(as_of=advised[4]).edition, cli("migrate").err) == (2, "")


def test_over_http_only_an_operator_adopts(api, ledger):
    asked = {"edition": 1, "effective": "2024-06-01"}
    for role in ("writer", "auditor"):
        api("/v1/rules/adoptions", asked, role=role, status=403)
    api("/v1/rules/adoptions?dry_run=true", asked, status=422)
    assert api("/v1/rules/adoptions", {"edition": 1}, status=422).json()["detail"] == "effective: is required"
    assert api("/v1/rules/adoptions", asked | {"dry_run": True}).json()["switched_off"][0]["name"] == LATE_RUN
    assert ledger.rules().edition == 2
    assert [api("/v1/rules/adoptions", asked).json()["appended"] for _ in range(2)] == [1, 0]
    assert api("/v1/rules", role="auditor").json() == ledger.rules().to_json()
    assert ledger.rules().adoptions[-1].effective == date(2024, 6, 1)
    assert list(ledger.events(types=["rules_adopted"]))[-1].actor == "the-operator"
