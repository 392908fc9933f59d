"""Whole histories, through the store and the command line, against answers that were worked out apart."""

import pytest

from tests.support.events import CASES, load_lines


@pytest.mark.parametrize("name", ["bills", "contract-year"])
def test_every_charge_is_as_calculated_and_is_invoiced_once(cli, name):
    cli("append", CASES / "market.jsonl", CASES / f"{name}.events.jsonl")
    expected = {case["contract"]: case["charges"] for case in load_lines(CASES / f"{name}.expected.jsonl")}

    for _ in ("before any run", "after one"):
        statements = {each["contract"]: each["charges"] for each in cli("statement", "--all", "--json").lines}
        for contract, charges in expected.items():
            found = {charge["key"]: charge for charge in statements[contract]}
            assert found.keys() == {charge["key"] for charge in charges}
            for charge in charges:
                assert {field: found[charge["key"]].get(field) for field in charge} == charge, contract
        cli("run")

    lines = [(each["contract"], line) for each in cli("invoices", "--all", "--json").lines for line in each["lines"]]
    invoiced = {(contract, line["charge"]): line["amount"] for contract, line in lines}
    due = {
        (contract, c["key"]): c["amount"] for contract in expected for c in expected[contract] if c["status"] == "due"
    }
    assert len(invoiced) == len(lines)
    assert invoiced.items() <= due.items()
    assert {key for key in due if key[1].startswith("bill/")} <= invoiced.keys()
    cli("verify")
